"""Draw a figure for a paper: `python -m experiments.figure NAME METRIC... --to FILE.pdf`."""

from experiments import cli
from experiments.files import write_atomically


def main(arguments: list[str]) -> int:
    description = "Draw one figure from stored runs, with a panel for each metric and one legend."
    parser = cli.display_parser("figure", description, "figure.pdf, .png or .svg")
    parser.add_argument("--height", type=float, metavar="INCHES")
    parser.add_argument("--across", type=int, metavar="N", help="panels in a row")
    options = parser.parse_intermixed_args(arguments)
    from experiments.presentation.choices import chosen
    from experiments.presentation.for_print import caption_for, is_one_column, printed_figure
    from experiments.presentation.latex import latex_figure
    from experiments.presentation.look import picture_format

    kind = picture_format(options.to)
    view, panels, code = chosen(options)
    figure = printed_figure(view, panels, options.width, options.height, options.across)
    write_atomically(options.to, figure.rendered(kind))
    cli.say(f"Wrote {options.to}. For LaTeX:")
    print(latex_figure(options.to, caption_for(view, panels), is_one_column(options.width)))
    return code


if __name__ == "__main__":
    cli.run_command(main)
