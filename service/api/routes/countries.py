"""Routes under /v1/countries."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from pydantic_core import to_json

from demopt.service.api.errors import ApiError
from demopt.service.api.openapi import answer, problems
from demopt.service.api.parameters import only_query
from demopt.service.problems import RequestError
from demopt.service.scenarios import CountryList, country_block, country_list

__all__ = ["router"]

router = APIRouter(prefix="/v1/countries", tags=["countries"])


@router.get("")
def list_countries() -> CountryList:
    """List the built-in countries."""
    return country_list()


@router.get(
    "/{code}",
    response_class=Response,
    responses={200: answer("DemographyBlock", "The country's data."), **problems(404, 422)},
    dependencies=[only_query("year", "until")],
)
def get_country(
    code: Annotated[str, Path(description="An ISO 3166 code or a name.", examples=["AUT"])],
    year: Annotated[int, Query(description="The year of the population and its rates.")] = 2025,
    until: Annotated[
        int | None, Query(description="Give rates that change over time, up to this year.")
    ] = None,
) -> Response:
    """Read one country as a `demography` block that can be edited and sent back."""
    try:
        block = country_block(code, year, until)
    except RequestError as error:
        if error.errors[0].pointer == "/country":
            raise ApiError(404, "not-found", error.errors[0].detail, error.errors) from None
        raise
    return Response(to_json(block), media_type="application/json")
