"""The form of a record's channels, each restored by its own sensor, and of the signal that they make."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, count

from dynunc.app._uploads import Uploads
from dynunc.app.pages._form import Form
from dynunc.app.pages._widgets import as_in, button, icon_button, row


def add_channels(
    form: Form, channels: Sequence[str | int], proposed: object, uploads: Uploads, rebuild: Callable[[], None]
) -> None:
    """One of the file's `channels`, or several that have the names by which an equation knows them."""
    tr, named, options = form.tr, form.table(("channels",)), {own: str(own) for own in channels}

    def free_name() -> str:
        names = chain("xyz", (f"x{number}" for number in count(4)))
        return next(own for own in names if own not in form.table(("channels",)))

    def add() -> None:
        if not named:
            first = form.get(("restore", "channel")) or proposed or channels[0]
            form.put(("channels", "x", "channel"), first)
            form.put(("restore", "channel"), None)
        taken = [form.get(("channels", name, "channel")) or name for name in form.table(("channels",))]
        spare = next((own for own in channels if own not in taken), channels[0])
        form.edit(("channels", free_name(), "channel"), spare, rebuild)

    def remove(name: str) -> None:
        if len(form.table(("channels",))) == 1:
            form.put(("budget", "signal"), None)
        form.edit(("channels", name), None, rebuild)

    if not named:
        form.choice(("restore", "channel"), tr("Channel"), options, proposed)
    models = {"": tr("As below")} | {own: own for own in uploads.models}
    for name in named:
        key, label = ("channels", name), tr("Channel {name}", name=name)
        with row("tight").classes("wide"):
            form.choice((*key, "channel"), label, options, None if form.get((*key, "channel")) else name)
            # Any other transducer of its own has its fields among the other settings.
            if form.table((*key, "transducer")).keys() <= {"model"}:
                form.choice((*key, "transducer", "model"), tr("Model"), models, "")
            icon_button(tr("Remove {name}", name=label), "close", partial(remove, name))
    if named:
        hint = as_in("sqrt(x^2 + y^2)", tr)
        form.text(("budget", "signal"), tr("Their signal; if empty, each is measured"), hint).classes("wide")
    if len(channels) > 1:
        button(tr("Add a channel"), "add", add).classes("alone")
