"""Write a table for a paper: `python -m experiments.table NAME METRIC... --to FILE.tex`."""

from adcop import InputError
from experiments import cli
from experiments.files import write_atomically


def main(arguments: list[str]) -> int:
    description = "Write a table for each metric, from stored runs."
    parser = cli.display_parser("table", description, "table.tex, .md or .csv")
    options = parser.parse_intermixed_args(arguments)
    from experiments.presentation.choices import chosen
    from experiments.presentation.for_print import is_one_column, printed_tables

    one_column = is_one_column(options.width)
    view, panels, code = chosen(options)
    tables = printed_tables(view, panels)
    match options.to.suffix.lower():
        case ".tex":
            texts = [table.latex(one_column) for table in tables]
        case ".md":
            texts = [table.markdown() for table in tables]
        case ".csv" if len(tables) == 1:
            texts = [tables[0].csv()]
        case _:
            raise InputError(
                f"write tables as .tex or .md, or one as .csv; not {options.to.name!r}"
            )
    write_atomically(options.to, "\n".join(texts))
    cli.say(f"Wrote {options.to}.")
    return code


if __name__ == "__main__":
    cli.run_command(main)
