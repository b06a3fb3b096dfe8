"""Prints what translate-toolkit finds in XLIFF 1.2 files: one line of JSON for each."""

import json
import sys

from translate.storage import poxliff


def pair(unit):
    if not unit.istranslatable():
        state = "unused"
    elif unit.isfuzzy():
        state = "fuzzy"
    else:
        state = "translated" if unit.target else "untranslated"
    return [unit.source, unit.target or "", state]


def contexts(unit, purpose):
    groups = unit.xmlelement.iterfind(f"{{*}}context-group[@purpose='{purpose}']")
    return [[(context.get("context-type"), context.text) for context in group] for group in groups]


def details(unit):
    return {
        "id": unit.xmlelement.get("id"),
        "key": unit.xmlelement.get("resname"),
        "plural": unit.hasplural(),
        "notes": unit.getnotes(),
        "translator": unit.getnotes("translator"),
        "locations": [":".join(text for _, text in group) for group in contexts(unit, "location")],
        "contexts": dict(item for group in contexts(unit, "information") for item in group),
    }


for path in sys.argv[2:]:
    store = poxliff.PoXliffFile.parsefile(path)
    found = {"pairs": [pair(form) for unit in store.units for form in unit.units or [unit]]}
    if sys.argv[1] == "details":
        found.update(language=store.gettargetlanguage(), units=[details(unit) for unit in store.units])
    print(json.dumps(found))
