"""Write a table for a paper: `python -m experiments.table NAME METRIC... --to FILE.tex`."""

from adcop import InputError
from experiments import cli
from experiments.files import write_atomically
from experiments.stopping import stoppable


@stoppable()
def main(arguments: list[str]) -> int:
    description = "Write a table for each metric, from stored runs."
    parser = cli.display_parser("table", description, "table.tex, .md or .csv")
    add = parser.add_argument
    add("--interval", action="store_true", help="give each mean's 95%% interval")
    add("--bold", action="store_true", help="put the best mean at each point in bold")
    add("--stars", action="store_true", help="mark significant differences from the baseline")
    about_digits = "significant digits; by default 3, or more where different numbers need them"
    add("--digits", type=int, metavar="N", help=about_digits)
    about_better = "which way a measure of your own is better; it implies --bold"
    add("--better", action="append", default=[], metavar="MEASURE=lower|higher", help=about_better)
    options = parser.parse_intermixed_args(arguments)
    from experiments.presentation.choices import chosen, pairs_of
    from experiments.presentation.emphasis import directions_from
    from experiments.presentation.for_print import is_one_column, printed_tables
    from experiments.presentation.missing_signs import note_missing_signs
    from experiments.presentation.tables import TableChoices

    one_column = is_one_column(options.width)
    view, panels, code = chosen(options)
    better = directions_from(view, pairs_of("--better takes MEASURE=lower|higher", options.better))
    bold, suffix = options.bold or bool(better), options.to.suffix.lower()
    is_short = one_column and suffix == ".tex"
    choices = TableChoices(options.interval, bold, options.stars, options.digits, better, is_short)
    tables = printed_tables(view, panels, choices)
    if note := choices.without_effect(panels):
        cli.say(f"Note: {note}")
    match suffix:
        case ".tex":
            texts = [table.latex(one_column) for table in tables]
            note_missing_signs(latex=texts)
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
