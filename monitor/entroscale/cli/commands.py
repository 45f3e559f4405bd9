"""The table of commands."""

import rich_click as click

from entroscale.cli import compare, files, monitors, streams


@click.group(
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    commands=[
        monitors.demo,
        streams.streams,
        monitors.live,
        monitors.replay,
        monitors.review,
        streams.send,
        files.analyze,
        files.info,
        files.intervals,
        compare.compare,
    ],
)
@click.version_option(package_name="entroscale", message="%(prog)s %(version)s")
@click.pass_context
def entroscale(context: click.RichContext) -> None:
    """Monitor multiscale entropy in physiological signals, live or from recordings.

    With no command, it opens the window on its start page. A research and teaching tool, not a
    medical device.
    """
    if context.invoked_subcommand is None:
        monitors.start_page(context)
