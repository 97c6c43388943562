"""A model whose fields are described by the docstrings under them."""

from typing import Any

from pydantic import BaseModel, ConfigDict

__all__ = ["Documented"]


class Documented(BaseModel):
    """The base of requests and results."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    def __class_getitem__(cls, parameters: Any) -> Any:
        # A generic model with its parameters has no source of its own, and inherits its fields'
        # descriptions. Before Python 3.13, the search for that source doubles the time to start.
        cls.model_config["use_attribute_docstrings"] = False
        try:
            model: Any = super().__class_getitem__(parameters)
        finally:
            cls.model_config["use_attribute_docstrings"] = True
        if isinstance(model, type) and issubclass(model, BaseModel):
            model.model_config["use_attribute_docstrings"] = True
        return model
