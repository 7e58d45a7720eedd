"""Draw a figure for a paper: `python -m experiments.figure NAME METRIC... --to FILE.pdf`."""

from experiments import cli
from experiments.files import write_atomically
from experiments.stopping import stoppable


@stoppable()
def main(arguments: list[str]) -> int:
    description = "Draw one figure from stored runs, with a panel for each metric and one legend."
    parser = cli.display_parser("figure", description, "figure.pdf, .png or .svg")
    parser.add_argument("--height", type=float, metavar="INCHES")
    parser.add_argument("--across", type=int, metavar="N", help="panels in a row")
    for name, axis in (("--xlim", "horizontal"), ("--ylim", "vertical")):
        parser.add_argument(
            name,
            action="append",
            default=[],
            metavar="[PANEL=]LOW:HIGH",
            help=f"limits of the {axis} axis, such as 10:1e6, :500, or b=0:1 for panel (b) alone",
        )
    parser.add_argument(
        "--no-bands", dest="bands", action="store_false", help="leave out the 95%% intervals"
    )
    parser.add_argument(
        "--title", action="append", default=[], metavar="TEXT", help="repeat it for each panel"
    )
    options = parser.parse_intermixed_args(arguments)
    from experiments.presentation.choices import chosen
    from experiments.presentation.for_print import (
        FigureChoices,
        caption_for,
        is_one_column,
        printed_figure,
    )
    from experiments.presentation.latex import latex_figure
    from experiments.presentation.limits import parsed_limits
    from experiments.presentation.look import picture_format
    from experiments.presentation.missing_signs import note_missing_signs
    from experiments.presentation.plotting import on_hidden_points

    kind = picture_format(options.to)
    xlim, ylim = parsed_limits("xlim", options.xlim), parsed_limits("ylim", options.ylim)
    choices = FigureChoices(xlim, ylim, options.bands, options.title)
    view, panels, code = chosen(options)
    figure = printed_figure(view, panels, options.width, options.height, options.across, choices)
    if figure.cropped:
        cli.say(f"Note: {on_hidden_points(figure.cropped, len(panels))}")
    write_atomically(options.to, figure.rendered(kind))
    caption = caption_for(view, panels, options.bands, figure.cropped)
    latex = latex_figure(options.to, caption, is_one_column(options.width))
    note_missing_signs(figure.boxed, [latex])
    cli.say(f"Wrote {options.to}. For LaTeX:")
    print(latex)
    return code


if __name__ == "__main__":
    cli.run_command(main)
