"""The points of an inventory that a calibration uses, in blocks that are held out in turn."""

import numpy as np

from rainslope.arrays import Array
from rainslope.checks.findings import Findings
from rainslope.checks.ground import Ground, random_ground
from rainslope.config.messages import nearest
from rainslope.config.study import Study
from rainslope.model.observations import InventorySample

# Each trial solves all the ground above its points.
_MOST_OF_A_KIND, _FITTED_GROUND = 2000, 1000
_BLOCKS_ACROSS = 5
_FEWEST_SLIDES = 3  # in a fold
_KEY = ("calibration", "inventory")


def inventory_scenario(study: Study) -> str | None:
    """None if the calibration uses no inventory."""
    given = study.calibration
    if not (given and study.inventory and study.screening) or given.inventory is False:
        return None
    return given.inventory or next(iter(study.scenarios))


def sample_inventory(study: Study, ground: Ground, findings: Findings) -> InventorySample | None:
    given, scenario, error = study.calibration, inventory_scenario(study), findings.source.error
    assert given
    if not (scenario and ground.inventory and ground.dtm):
        if given.inventory or {"folds", "block_size", "missed_slide_cost"} & given.model_fields_set:
            cure = "Add `inventory` and `screening: {}`, or remove the keys that are for them."
            raise error(_KEY, "there is no inventory to fit a screening to", cure)
        if study.inventory and given.inventory is None:
            findings.warn("The calibration does not use the inventory, as there is no screening.")
        return None
    if scenario not in study.scenarios:
        raise error(
            _KEY, f"there is no scenario '{scenario}'", nearest(scenario, [*study.scenarios])
        )
    if len(study.scenarios) > 1 and not given.inventory:
        cure = f"Name it as calibration.inventory: one of {', '.join(study.scenarios):.200}."
        raise error(_KEY, "it is not said which scenario caused the landslides", cure)

    known, random = ground.inventory, np.random.default_rng(given.seed)
    xy, slid = np.column_stack([known["x"], known["y"]]), np.array(known["landslide"], bool)
    slides, stable = (random.permutation(xy[own])[:_MOST_OF_A_KIND] for own in (slid, ~slid))
    background = known["background"]
    others = np.empty((0, 2)) if background else random_ground(ground.dtm)
    xy = np.vstack([slides, stable, others])
    kind = np.repeat([0, 1, 2], [len(slides), len(stable), len(others)])
    fitted = len(slides) + min(len(stable), _FITTED_GROUND if background else _MOST_OF_A_KIND)
    size = given.block_size or max(float(np.ptp(slides, axis=0).max()) / _BLOCKS_ACROSS, 1.0)
    fold = _folds((xy - slides.min(axis=0)) // (size * (1 + 1e-9)), kind == 0, given.folds)
    for own, least in ((kind[:fitted] == 0, _FEWEST_SLIDES), (kind[:fitted] == 1, 1)):
        if np.bincount(fold[:fitted][own], minlength=given.folds).min() < least:
            problem = (
                f"{len(slides)} landslides and {len(stable)} other points do not fill the folds"
            )
            raise error(_KEY, problem, "Lower calibration.folds or block_size.")
    findings.note(
        "Calibration",
        f"inventory, in {scenario}: {len(slides)} landslides and {fitted - len(slides)} "
        f"{'random' if background else 'stable'} points, "
        f"in {given.folds} folds of {size:.0f} m blocks",
    )
    return InventorySample(
        scenario=scenario,
        x=xy[:, 0].tolist(),
        y=xy[:, 1].tolist(),
        slid=(kind == 0).tolist(),
        stable=(kind == 1).tolist(),
        ground=(kind == (1 if background else 2)).tolist(),
        fold=fold.tolist(),
        fitted=fitted,
        block_size=size,
    )


def _folds(blocks: Array, slid: Array, count: int) -> Array:
    """Each block, from the one with most landslides, joins the fold that has the fewest so far."""
    block = np.unique(blocks, axis=0, return_inverse=True)[1].ravel()
    weight = np.bincount(block, slid + 1 / len(slid))
    fold, loads = np.zeros(len(weight), int), np.zeros((2, count))
    for one in np.argsort(-weight, kind="stable"):
        load = loads[int(weight[one] >= 1)]  # blocks without a landslide are shared by themselves
        fold[one] = load.argmin()
        load[fold[one]] += weight[one]
    return fold[block]
