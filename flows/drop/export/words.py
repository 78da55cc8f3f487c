"""The words that exports use in headers, and for rooms, activities and statuses.

They are English, ARIA's, MOSAIQ's and FHIR's, with the usual ones of some other languages. Patterns
that are public are read by both Polars and `re`.
"""

import re
import unicodedata
from collections.abc import Mapping
from enum import Enum
from functools import lru_cache

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import keyword
from protoncap.model.roster import Attendance

_JOINED = r"pati?ent\w*(id|nr|nummer|number)"
_PATIENT = (
    r"patients?|pat|pt|pacientes?|paziente|pacient|patienten|subject|person|client|"
    rf"{_JOINED}"
)
_CODE = (
    r"id[a-z]?|ser|serial|no|nr|num|number|nummer|numero|code|codice|key|ref|reference|hash|"
    rf"identifier|identifiant|guid|uid|mrn|ipp|nip|nhs|chi|urn|pid|nhc|{_JOINED}"
)
_NAME = r"name|naam|nom|nombre|nome|full|display"
_FILLER = (
    r"dim|ctr|anon\w*|pseudo\w*|hashed|study|local|hospital|medical|record|de|du|del|value|[0-9]"
)


class Hint(Enum):
    """What a header suggests. Each is a pattern over its words, and its cells have the last say."""

    PERSONAL = (
        r"birth|\bdob\b|geburt|naiss|nacim|nascita|geboorte|death|phone|address|mail|\bzip|postal|"
        r"\b(sex|gender|age|city|race|ssn)\b"
    )
    NAME = (
        rf"^(({_PATIENT}|first|last|family|given|full|sur|vor|nach|pre) ?)*(name|naam|nom|nombre|"
        r"nome)$"
    )
    STAFF = (
        r"doctor|physician|oncologist|provider|staff|therapist|practitioner|\b(user|md|dr|by)\b|"
        r"arzt|medecin|medico|consultant|nurse"
    )
    PROSE = r"note|comment|remark|bemerk|instruction"

    START = r"start|begin|debut|inicio|inizio|anfang|aanvang|\b(from|von|in)\b"
    END = r"end(time|date|$|e?\b|ed)|finish|stop|\b(fin|fine|to|until|bis|out)\b|eind|slut|complet"
    WHEN = r"date|time|\bdt|tm\b|\bday\b|datum|zeit|heure|fecha|hora|\b(data|ora|jour|tid)\b|tijd"
    BOOKED = r"sched|\bapp|book|plan|slot|termin|\brdv\b|cita"
    ACTUAL = r"actual|real|deliver|\bist\b|activity (start|end)"
    OTHER_TIME = (
        r"creat|edit|modif|updat|chang|hstry|history|print|export|arriv|check|refer|order|request|"
        r"prescri|diagnos|\bdue\b|ready|approv|consult|\b(sim|ct|first|last)\b|scan|cancel|"
        r"course|erstell|booked (on|at)|booking date"
    )
    REFERRAL = r"refer(ral|red)|order|request|prescri|decision|zuweis|uberweis|demande|verwijs"
    CREATION = r"creat|erstell|booked (on|at)|booking date|date booked"
    LENGTH = (
        r"duration|\bdur\b|minut|\bmins?\b|length|elapsed|dauer|duree|duur|duracion|durata|"
        r"\b(seconds|secs?|hours|hrs)\b"
    )
    OTHER_LENGTH = r"wait|delay|\blate|beam|offset|\b(hh|mm|days)\b|remaining|course"
    SECONDS = r"\b(seconds?|secs?)\b|sekund"
    HOURS = r"\b(hours?|hrs?|h)\b|stunden|heures"

    UTC = r"\butc|utc\b"
    BILLING = r"bill|charge|\b(cpt|hcpcs|opcs|drg|fee)\b|tariff?|insur|payer|abrechn|ziffer"

    ROOM = (
        r"gantry|machine|linac|room|vault|bunker|device|resource|\bunit\b|equipment|accelerat|"
        r"salle|\bsala\b|raum|gerat|maschine|toestel|appareil|maquina|macchina|acelerador|maskin"
    )
    PLACE = r"location|\bloc\b|place|venue|station|\b(ort|lieu|poste)\b"
    CATEGORY = (
        r"categor|kategor|\bsite\b|diagnos|\b(diag|dx)\b|icd|protocol|protokol|indica|indika|tumou?r|"
        r"patholog|disease|localisation|lokalisation|care ?plan|region"
    )
    KIND = (
        r"techni|course|\bplan|treatment|service|activit|type|group|reason|descr|modality|regimen|"
        r"procedure|traitement|behand|tratamiento|trattamento"
    )
    ACTIVITY = (
        r"activit|aktivit|actividad|attivita|procedure|service|\b(app\w*|visit|event) (type|name)|"
        r"descr|^type$|\bacte\b|terminart|leistung"
    )
    STATUS = r"status|\bstate\b|statut|\betat\b|estado|\bstato\b|outcome|attendance|zustand"
    OTHER_STATUS = (
        r"course|\bplan\b|clinical|patient|bill|charge|marital|approv|object|resource|\bud\b"
    )

    def fits(self, title: str) -> bool:
        return bool(re.search(self.value, spaced(title)))


@lru_cache(maxsize=4096)
def spaced(text: str) -> str:
    """`PatientMRN_2` as `patient mrn 2`, with no accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if c.isascii())
    plain = re.sub(r"\bkV", "KV", plain)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", plain)).lower()


def for_patient(title: str) -> float:
    """3 for a patient's code, 2 for the patient, 1 for a name or a course's code, and else 0."""

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in own)

    own = spaced(title).split()
    if all(re.fullmatch(f"{_PATIENT}|{_CODE}|{_NAME}|{_FILLER}", word) for word in own):
        if has(r"mrn|ipp|nip|nhs|chi|urn|pid|nhc|ida|hospital|record") and has(_CODE):
            return 3
        if has(_PATIENT):
            return 3 if has(_CODE) else 2
        return int(has(_NAME))
    return int(has("course|case|episode|fall") and has(_CODE))


_MACHINE = (
    r"gantry|linac|true ?beam|halcyon|ethos|tomo|versa|synergy|clinac|cyber|vault|bunker|"
    r"fixed ?beam|probeam|proton|eye ?line"
)
ROOM_WORDS = rf"(?i){_MACHINE}|^(room|salle|sala|raum|g|gtr|tr|fb|fbr|tb|la) ?-?[0-9]{{1,2}}$"
SITES = (
    r"(?i)prostat|breast|lung|brain|head|neck|liver|pelvi|spin|rect|pediatr|paediatr|sarcom|"
    r"lymphom|o?esophag|pancrea|cranio|\bcns\b|h&n|sein|mamma|poumon|\borl\b|palliat|gyn"
)
DIAGNOSIS = r"^([CD][0-9]{2})(?:\.?[0-9A-Z]{1,4})?(?:$|[ ,;|])"
"""A code of ICD-10 for a tumour."""
DUMMY = (
    r"(?i)^(z+[ _-]*)?((daily|weekly|monthly|morning|machine)[ _-]*)?"
    r"(d?qa|qc|cq|test|phantom|dummy|physics|warm[ _-]?up)([^a-z]|$)"
)

_UPKEEP = re.compile(
    r"\b(d?qa|qc|cq)\b|physics|maint[ea]|wartung|warm ?up|meeting|lunch|\bbreak\b|quality|phantom|"
    r"^(service|block(ed)?)$"
)
_VISIT = re.compile(
    r"consult|konsult|review|follow ?up|\b(f u|otv|fu)\b|planning|contour|dosimetr|education|"
    r"(on ?treatment|clinic|office|nurse|doctor|md|weekly|status) (visit|check)|teaching|dietit|"
    r"nutrition|\bnurs|blood|nachsorge|aufklarung|dry run"
)
_BEFORE_TREATMENT = re.compile(
    r"\b(ct|cbct|igrt|sim|kv|mv|mri|pet|scan|scanner|x ?ray|films?|mask|mould|mold)\b|simul|"
    r"imag(e|ing)|verif|\bset ?up\b|immobili|position|recovery|induction"
)
_TREATMENT = re.compile(
    r"treat|\b(tx|trt|rt|imrt|impt|vmat|pbs|sbrt|srs|fx)\b|fraction|therapy|boost|new start|"
    r"traitement|seance|bestrahl|behand|tratamiento|trattamento"
)
_PERSON = re.compile(r"\b(dr|md|prof|rn)\b|doctor|nurse|physic")
_ELSEWHERE = re.compile(
    r"\b(ct|sim|mri|pet|lab)\b|clinic|consult|exam|office|simul|scanner|mou?ld|dosimetr|planning|"
    r"waiting|recovery|\bward\b|phone"
)
_SPACE = re.compile(r"\b(room|suite|bay|basement|annex|area)\b|ana?esth")
_PHASE = re.compile(
    r"(?i)(?<![a-z])(new[ _]?start|(first|1st|final|last)([ _](day|fraction|fx|treatment|tx))?|"
    r"day[ _]?(1|one)|start|initial|boost|bst|cone[ _]?down|(phase|ph)[ _]?([0-9]|i+)|re-?plan|"
    r"revised)(?![a-z])"
)
_CLINICAL = re.compile(
    r"\w{3,}(oma|ectomy|therapy)|cancer|tumou?r|metasta\w+|urgent|emergency|other|eye|ocular|"
    r"skin|bone|skull|base|chest|abdomen|bladder|anal|cervix|kidney|left|right|whole|and|of|gy|"
    r"fractions?|retreatment|protons?"
)
_GENERIC = re.compile(r"(?i)(?<![a-z])(daily|treatments?|tx)(?![a-z])")
_COURSE_NUMBER = re.compile(r"^[Cc][0-9][ _:-]+(?=[^\W\d])")


def is_upkeep(activity: str) -> bool:
    return bool(_UPKEEP.search(spaced(activity)))


def is_treatment(activity: str) -> bool:
    return bool(_TREATMENT.search(spaced(activity)))


def is_aside(activity: str) -> bool:
    """Whether it sounds like no treatment. `CBCT` does, and `Treatment with CBCT` does not."""
    plain = spaced(activity)
    is_preparation = _BEFORE_TREATMENT.search(plain) and not is_treatment(activity)
    return is_upkeep(activity) or bool(_VISIT.search(plain) or is_preparation)


def is_elsewhere(place: str) -> bool:
    """Whether it sounds like a person, or like a place where nobody is treated."""
    plain = spaced(place)
    is_other = _PERSON.search(plain) or _ELSEWHERE.search(plain)
    return bool(is_other) and not re.search(_MACHINE, place.lower())


def is_place(place: str) -> bool:
    """Whether it sounds like a part of a building, and not like a member of staff."""
    plain = spaced(place)
    is_place = _ELSEWHERE.search(plain) or _SPACE.search(plain) or re.search(ROOM_WORDS, place)
    return bool(is_place) and not _PERSON.search(plain) and "," not in place


def is_plainly_room(place: str) -> bool:
    """As `Gantry 4` is, with nothing else in it."""
    return bool(re.fullmatch(rf"(?i)({_MACHINE}|room|g) ?([0-9]{{1,2}}|[a-e])", place))


def is_clinical(word: str) -> bool:
    """Whether a word in lower case speaks of a site, a disease or a treatment."""
    is_site = re.fullmatch(rf"(?:{SITES.removeprefix('(?i)')})(e|s|um|al|ic|us|ive|spinal)?", word)
    return bool(is_site or _CLINICAL.fullmatch(word) or is_phase(word))


def is_phase(label: str) -> bool:
    return bool(_PHASE.search(label))


def without_phase(label: str, *, wholly: bool = False) -> str:
    """`New start Lung` as `Lung`. `wholly` also takes out words that any treatment has."""
    rest = _PHASE.sub(" ", label)
    rest = _GENERIC.sub(" ", rest) if wholly else rest
    return " ".join(rest.split()).strip(" _-:,()/")


def plain_label(label: str) -> str:
    """`C50.911` as `C50`, and ARIA's `C2_Lung`, a second course, as `Lung`."""
    diagnosis = re.match(DIAGNOSIS, label)
    return diagnosis[1] if diagnosis and diagnosis[0][3:].strip() else _COURSE_NUMBER.sub("", label)


UNSAID = "unsaid"
"""The meaning of a status that says nothing of the outcome, so that it counts as a blank does."""
IGNORED = ""
"""What a cell means whose rows aliases.csv drops."""

STATUSES = {
    "booked": "Open, In Progress, In Progress (Manually Set)",
    "done": "Completed, Manually Completed, Pt. CompltActive, Pt. CompltFinish, C, OC, SC, FC",
    "missed": "Cancelled - Patient No-Show, No-show, N",
    "down": "M",
    "cancelled": "Canceled, Deleted, X, B",
}
YIELDING_STATUSES = {
    "booked": "proposed, pending, arrived, checked-in, preparation, Scheduled, Confirmed, Planned",
    "done": "E, OE, SE, FE, D, OD, SD, FD, fulfilled, Finished, Complete, Treated, Attended, "
    "Delivered, Performed",
    "missed": "DNA, Did not attend, not-done",
    "cancelled": "entered-in-error, waitlist, Rescheduled",
    UNSAID: "S, F, O, Active",
}
"""Words for statuses that give way to `ignore` in aliases.csv, as the others do not."""
_TRANSLATED = {
    "booked": "geplant, offen, planifié, prévu, programada, programado, citado, prenotato, "
    "programmato, gepland",
    "done": "abgeschlossen, erledigt, durchgeführt, terminé, réalisé, effectué, realizada, "
    "realizado, completada, completado, eseguito, completato, voltooid, uitgevoerd",
    "missed": "nicht erschienen, absent, non venu, no acude, no presentado, non presentato, "
    "niet verschenen",
    "cancelled": "storniert, abgesagt, gelöscht, annulé, supprimé, cancelada, cancelado, anulada, "
    "anulado, annullato, geannuleerd",
}

OUR_STATUSES = [status.name.lower() for status in Attendance]
_KNOWN, _YIELDING = (
    {keyword(w): status for table in tables for status in table for w in table[status].split(",")}
    for tables in ((STATUSES, {s: s for s in OUR_STATUSES}), (YIELDING_STATUSES, _TRANSLATED))
)


def status_meaning(text: str, aliases: Aliases) -> str | None:
    """One of our five words, `UNSAID`, or `IGNORED`.

    Our own words stand. After them an alias comes first, since `B` may mean booked.
    """
    words = (*aliases.meanings(text), text)
    if keyword(text) in OUR_STATUSES:
        return keyword(text)
    if status := _first(words, _KNOWN):
        return status
    return IGNORED if aliases.ignores(text) else _first(words, _YIELDING)


def _first(texts: tuple[str, ...], known: Mapping[str, str]) -> str | None:
    """Of codes that are joined, as in `SC,S`, the first that says what became of the session."""
    for text in texts:
        codes = re.split(r"\s*[,;]\s*", text)
        words = codes if all(len(code) <= 2 for code in codes) else [text]
        if found := [known[keyword(word)] for word in words if keyword(word) in known]:
            return min(found, key=lambda status: status == UNSAID)
    return None
