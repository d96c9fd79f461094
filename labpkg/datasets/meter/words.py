"""What the words of a heading mean, in the languages that meter exports come in."""

import re
import unicodedata

from labpkg.datasets.meter.model import UNITS

# Each pattern matches at the start of a word. The first role that matches wins, so the more specific come first.
_ROLES = {
    "other": r"self ?cons|eigenverbr|autocons|batter|soc\b|reactive|k?var|k?vah?\b|blind|cost|price|prijs|prix|preis"
    r"|cout|kosten|amount \(?[$£€]|eur|gbp|usd|pence|[$£€%]|temp\b|temperat|volt|ampere|gas\b|gaz\b|m3|therms?\b"
    r"|water\b|max|min\b|minimum|co2|id\b|ean\b|status|duration|length|postcode|capacity|customer|serial|standing",
    "export": r"export|inject|inyec|(netz)?einspeis|terug|feed|fed\b|to (the )?grid|received|returned|vertid|immiss"
    r"|immess|excedent|surplus|sold\b",
    "import": r"import(?!e\b|o\b)|afname|soutir|(netz)?bezug|from (the )?grid|grid (consumption|usage)|delivered"
    r"|purchased|bought|preli?ev|levering",
    "pv": r"pv|solar|solaire|generat|product|produk|produ[cz]|erzeug|opwek|photovolt|yield",
    "net": r"net\b|netto",
    "load": r"consum|consom|conso\b|usage|used?\b|load|demand|\w*verbrui?k|\w*verbrauch|for?bru[kg]|kulutus|zuzycie",
}
_PART = (
    r"[tlp] ?[1-6]\b|tarif|rate|phase|day\b|night|dag\b|nacht|tag\b|jour\b|nuit|(off ?)?peak|h[pct]\b|nt\b|heures"
    r"|dal\b|piek|norma|low\b|high\b|shoulder|control|general|[1-6]\b"
)
_SIDES = {
    "start": r"start|begin|debut|from\b|van\b|von\b|inicio|inizio|desde|fra\b",
    "end": r"end(ing|e|time|date)?\b|fine?\b|to\b|until|tot\b|bis\b|eind|hasta|til\b",
}


def fold(text: str) -> str:
    """Lower case, without accents, and with spaces between the words of snake_case and camelCase."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("_", " ").replace("-", " ")
    plain = unicodedata.normalize("NFKD", spaced.lower())
    return " ".join("".join(letter for letter in plain if not unicodedata.combining(letter)).split())


def says(pattern: str, text: str) -> bool:
    return re.search(rf"(?<![a-z])(?:{pattern})", fold(text)) is not None


def role(name: str) -> str:
    """'import', 'export', 'load', 'pv', 'net', 'other' for what is not the house's electricity, or ''."""
    found = [key for key, pattern in _ROLES.items() if says(pattern, name)]
    if found[:2] == ["export", "import"] and not says("terug", name):
        return "net"
    return found[0] if found else ""


def is_part(name: str) -> bool:
    """Whether this names one tariff or phase, to be added to its like."""
    return says(_PART, name)


def side(name: str) -> str:
    """'start' or 'end', if a stamp's heading says which."""
    found = [key for key, pattern in _SIDES.items() if says(pattern, name)]
    return found[0] if len(found) == 1 else ""


def units(text: str) -> set[str]:
    """The units of energy or power that a text mentions."""
    plain = re.sub(r"watts?", "w", fold(text).replace("kilo", "k")).replace("w hour", "wh").replace("whs", "wh")
    found = re.findall(r"(kw ?h|(?<![a-z])(?:[km] ?)?w(?: ?h)?)(?![a-z])", plain)
    return {unit for unit in UNITS if unit.lower() in {item.replace(" ", "") for item in found}}
