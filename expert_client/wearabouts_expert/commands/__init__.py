"""The commands: `app` is `wearabouts expert`, and `studies.app` is `wearabouts study`."""

import typer

from wearabouts_expert.commands import (
    accounts,
    care,
    logger_files,
    prescriptions,
    privacy,
    timelines,
)

app = typer.Typer(help="For clinicians, researchers and admins.", no_args_is_help=True)

for group in (accounts, prescriptions, timelines, care, logger_files, privacy):
    app.add_typer(group.app)
