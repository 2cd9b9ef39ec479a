"""The `tlf` command. Each subcommand imports what it needs when it runs, so that help is instant."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from adam.formats.terminal import run_command

app = typer.Typer(
    help="Turns ADaM files into tables, listings and figures by running a display workbook.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
)

_MOST_NAMED = 3

StudyFolder = Annotated[Path, typer.Argument(metavar="STUDY", help="The folder that holds the workbooks.")]
AdamFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The ADaM files. [default: STUDY/out/adam]")
]
Label = Annotated[str | None, typer.Option(metavar="LABEL", help="As in results.csv, or its last part.")]


class Format(StrEnum):
    PDF = "pdf"
    RTF = "rtf"


@app.command()
def build(
    study: StudyFolder,
    adam: AdamFolder = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. [default: STUDY/out/tlf or out/shells]"),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NUMBER",
            help="Only this output, and no pack; it replaces the folder's whole last build. "
            "May be repeated, and may hold *.",
        ),
    ] = None,
    format: Annotated[Format, typer.Option(help="The form of each output's own file.")] = Format.PDF,
    shells: Annotated[
        bool, typer.Option("--shells", help="Print xx.x for numbers, and read no data.")
    ] = False,
    jobs: Annotated[int, typer.Option(min=1, max=61, metavar="N", help="How many processes to use.")] = 1,
) -> None:
    """Write pack.pdf, a file for each output, and results.csv."""
    from tlf import building

    built = building.build(
        study, adam=adam, out=out, only=only or (), format=format.value, shells=shells, jobs=jobs
    )
    count = _counted(len(built.written), "output")
    if only:
        typer.echo(f"Wrote {count} to {built.folder}, which now holds no other output and no pack.")
    else:
        typer.echo(f"Wrote {count} to {built.folder / 'pack.pdf'}.")
    if built.left_out:
        named, more = built.left_out[:_MOST_NAMED], len(built.left_out) - _MOST_NAMED
        rest = f" and {more:,} more" if more > 0 else ""
        typer.echo(f"Left out by their Condition: {', '.join(named)}{rest}.")


@app.command()
def trace(
    study: StudyFolder,
    number: Annotated[str, typer.Argument(metavar="NUMBER", help='Such as 14.1, or "Figure 14.1".')],
    row: Label = None,
    column: Label = None,
    section: Label = None,
    statistic: Label = None,
    adam: AdamFolder = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the records to a CSV file.")] = None,
) -> None:
    """List the ADaM records behind one cell of a table."""
    from adam.formats.grids import write_csv
    from adam.language.functions.text import text
    from tlf import tracing
    from tlf.study import Study

    labels = {"section": section, "row": row, "column": column, "statistic": statistic}
    found = tracing.trace(Study.load(study, adam), number, labels)
    first = found.results[0]
    typer.echo(" | ".join(filter(None, [first.output, first.section, first.row, first.column])))
    for result in found.results:
        typer.echo(f"  {result.statistic} = {result.text} ({result.reason or format(result.value, '.12g')})")
    records = found.records.assign(
        **{name: text(values).fillna("") for name, values in found.records.items()}
    )
    subjects = f", {_counted(records['USUBJID'].nunique(), 'subject')}" if "USUBJID" in records else ""
    typer.echo(f"{found.dataset}: {_counted(len(records), 'record')}{subjects}")
    if out:
        write_csv(out, [records.columns, *records.itertuples(index=False)])
    elif len(records):
        typer.echo(records.to_string(index=False))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def main() -> None:
    run_command(app)
