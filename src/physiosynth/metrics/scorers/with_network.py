"""Add the network's verdict to a scorecard of any kind."""

from collections.abc import Sequence
from dataclasses import replace

from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.network import NetworkTest
from physiosynth.metrics.scorers.wording import TOO_LITTLE, by_stronger_judge, is_caught


def with_network(
    card: Scorecard,
    test: NetworkTest,
    controls: dict[str, NetworkTest] | None,
    rate: float | None,
    channels: Sequence[str],
    seed: int,
) -> Scorecard:
    """Run `test` and the named `controls`, and find where the synthetic data was caught.

    With None for `controls`, only `test` is run.
    """
    if not (found := test.run(seed)):
        return replace(card, notes=(*card.notes, TOO_LITTLE))
    rows = {name: card.controls[name] | each.run(seed) for name, each in (controls or {}).items()}
    pairs = list(card.metrics.items())
    place = list(card.metrics).index("c2st_auc") + 1
    metrics = dict([*pairs[:place], *found.items(), *pairs[place:]])
    is_shown = controls is not None and is_caught(found)
    return replace(
        card,
        metrics=metrics,
        controls=card.controls | rows,
        readings=by_stronger_judge(card.readings, metrics),
        caught=test.breakdown(rate, channels, seed) if is_shown else None,
    )
