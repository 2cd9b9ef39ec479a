"""`adam validate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from adam.cli.options import SdtmOption


def validate(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of datasets, such as STUDY/out/adam.")
    ],
    spec: Annotated[
        Path | None, typer.Option(metavar="STUDY", help="Also check against this study's workbook.")
    ] = None,
    sdtm: SdtmOption = None,
    form: Annotated[
        Literal["text", "json", "junit", "github"], typer.Option("--format", help="The form of the report.")
    ] = "text",
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
) -> None:
    """Check ADaM datasets against the standard, their define.xml, their SDTM and their workbook."""
    from adam.validate.findings import validate_folder
    from adam.validate.reports import FORMATS

    report = validate_folder(folder, spec, sdtm, strict)
    print(FORMATS[form](report))
    raise typer.Exit(0 if report.passed else 1)
