"""`dynunc models`."""

from typing import Annotated

import typer

from dynunc.cli._options import (
    OutputFlags,
    assignments,
    with_groups,
)


@with_groups
def models(
    model: Annotated[
        str | None, typer.Argument(help="A name from the catalogue, or a model file.", show_default=False)
    ] = None,
    *,
    parameter: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help='Change a parameter: "f0=50 kHz".')
    ] = None,
    delivery: OutputFlags,
) -> None:
    """List the catalogue, or show one model with its data sheet."""
    from dynunc._errors import DynuncError
    from dynunc.cli._output import deliver
    from dynunc.transducers import listing, load_model

    if model is None and parameter:
        raise DynuncError("`--parameter` needs a model. Name one.")
    result = listing() if model is None else load_model(model, assignments("--parameter", parameter))
    deliver(result, **vars(delivery), inputs=[model] if model else [])
