"""The baseline for live load: validate the same body, and commit it to the same database."""

import sys

from fastapi import FastAPI
from sqlalchemy import Column, Integer, MetaData, Table, Text

from wearabouts_messages import Window
from wearabouts_messages.http.hosting import LOOPBACK, Host
from wearabouts_server.database import connect


def main(database_url: str, port: str) -> None:
    engine, app = connect(database_url), FastAPI()
    columns = Column("id", Integer, primary_key=True), Column("body", Text)
    (table := Table("bare", MetaData(), *columns)).create(engine, checkfirst=True)
    adding = table.insert()

    @app.post("/v1/scenarios/{scenario_id}/windows")
    def store(scenario_id: str, body: Window) -> dict[str, str]:
        with engine.begin() as connection:
            connection.execute(adding, {"body": body.model_dump_json()})
        return {"id": body.id}

    Host(app, LOOPBACK, int(port)).run_until_stopped()


if __name__ == "__main__":
    main(*sys.argv[1:])
