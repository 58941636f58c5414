"""Put the expert's console at the server's root. It is files only, and calls the public API."""

from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.middleware.gzip import GZipMiddleware
from starlette.routing import Route, Router

from wearabouts_server import Settings, create_app


def app_with_console(settings: Settings) -> FastAPI:
    """Return the server's application, with the console's files added to it."""
    app, folder = create_app(settings), Path(str(files("wearabouts_expert") / "console"))
    plotly = Path(str(files("plotly") / "package_data"))
    console = Router([Route("/plotly.min.js", StaticFiles(directory=plotly))])
    console.mount("/", StaticFiles(directory=folder))
    app.mount("/console", GZipMiddleware(console, compresslevel=4))

    @app.get("/", include_in_schema=False)
    async def front_page() -> FileResponse:
        return FileResponse(folder / "index.html")

    return app
