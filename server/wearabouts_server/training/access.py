"""The server's loaded models, as a route asks for them."""

from typing import Annotated

from wearabouts_server.training.model_store import ModelCache
from wearabouts_server.web.dependencies import provided

ModelCacheDep = Annotated[ModelCache, provided(ModelCache)]
