"""The `physiosynth` command. Each subcommand imports what it needs, so that help is quick."""

import typer

from physiosynth.cli import applications, compare, files, pipeline, report, score
from physiosynth.errors import InputError
from physiosynth.logs import exit_with, log_to_stderr

app = typer.Typer(
    help="Learn, synthesise and judge biosignals.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (files.inspect, files.convert, files.fit, files.generate):
    app.command()(command)
app.command("list")(pipeline.list_choices)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    pipeline.run
)
for reporter in (compare.compare, report.report, report.export, score.score):
    app.command()(reporter)
for application in (applications.identify, applications.scan, applications.repair):
    app.command()(application)
app.command()(pipeline.ui)
app.command()(pipeline.stage)


def main() -> None:
    """Run the command line. Bad input ends it with one line on stderr and exit code 2."""
    log_to_stderr()
    try:
        app(prog_name="physiosynth")
    except (InputError, OSError) as error:
        exit_with(error)
