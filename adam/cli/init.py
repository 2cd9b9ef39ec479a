"""`adam init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adam.errors import InputError

if TYPE_CHECKING:
    from adam.start.new_study import NewStudy


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of the new study.")],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy an example, such as bone_markers, with its SDTM.")
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Take over a Pinnacle 21 workbook or a define.xml."),
    ] = None,
    sdtm: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Copy this SDTM, and draft datasets and a safety pack from it."),
    ] = None,
) -> None:
    """Start a study, with both workbooks as Excel files."""
    study = _new_study(example, source, sdtm)
    study.write(folder)
    typer.echo(f"Made adam-spec.xlsx and tlf-spec.xlsx in {folder}.")
    for remark in study.remarks:
        typer.echo(remark)
    if study.builds:
        typer.echo(f'Next: adam build "{folder}", and then tlf build "{folder}".')
    else:
        typer.echo(f'Next: fill in the Rules sheet. adam check "{folder}" lists what is left.')


def _new_study(example: str | None, source: Path | None, sdtm: Path | None) -> "NewStudy":
    from adam.start import new_study

    if sum(option is not None for option in (example, source, sdtm)) > 1:
        raise InputError("Choose one of --example, --from and --sdtm.")
    if source:
        from adam.start.importing import take_over

        return take_over(source)
    if sdtm:
        from adam.start.drafting import draft

        return draft(sdtm)
    return new_study.example(example) if example else new_study.blank()
