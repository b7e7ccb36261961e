"""Read a scenario of any kind, or a variant of one."""

from collections.abc import Sequence
from dataclasses import replace

from meetpass.kinds import KINDS, kind_named
from scenarios.collector import collector_paused
from scenarios.faults import Fault, InputError, suggest
from scenarios.io.fields import normal_name
from scenarios.io.settings import Entry
from scenarios.io.sources import Source, open_source
from scenarios.scenario import Scenario
from scenarios.variants import changes_tables, is_relative, varied

_DEEPEST_VARIANT = 20


@collector_paused()
def read_scenario(source: Source, depth: int = 0) -> Scenario:
    if base := _last(source, "base"):
        if depth > _DEEPEST_VARIANT:
            raise InputError(base.fault("it leads back to itself", "name the scenario to change"))
        beside = source.path and (source.path if source.path.is_dir() else source.path.parent)
        near = beside / base.text if beside and (beside / base.text).exists() else base.text
        changes = [entry for entry in source.entries if normal_name(entry.key) != "base"]
        return changed(read_scenario(open_source(near), depth + 1), changes, source)
    if not (stated := _last(source, "kind")):
        fix = "add " + " or ".join(f'kind = "{name}"' for name in KINDS)
        raise InputError(Fault(source.settings_file, "it does not say its kind", fix))
    name = stated.text.casefold()
    if name not in KINDS:
        raise InputError(stated.fault(f"there is no kind '{name}'", suggest(name, KINDS)))
    later = [entry for entry in source.entries if is_relative(entry)]
    own = tuple(entry for entry in source.entries if entry not in later)
    return changed(kind_named(name).read(replace(source, entries=own)), later)


def changed(base: Scenario, changes: Sequence[Entry], overlay: Source | None = None) -> Scenario:
    if not changes and overlay is None:
        return base
    kind = kind_named(base.kind)
    scenario = kind.read(varied(base, changes, overlay))
    unused = overlay.notes_on_unused(base.TABLES) if overlay else []
    scenario = replace(
        scenario, notes=tuple(dict.fromkeys((*base.notes, *scenario.notes, *unused)))
    )
    if overlay is None and not any(map(changes_tables, changes)):
        return scenario
    scenario = replace(scenario, metric=base.metric, path=(overlay or base).path)
    return kind.follow(scenario) if has_same_plan(base, scenario) else scenario


def has_same_plan(base: Scenario, variant: Scenario) -> bool:
    names = kind_named(base.kind).plan_tables
    return all(vars(base)[name] == vars(variant)[name] for name in names)


def _last(source: Source, key: str) -> Entry | None:
    return next((e for e in reversed(source.entries) if normal_name(e.key) == key), None)
