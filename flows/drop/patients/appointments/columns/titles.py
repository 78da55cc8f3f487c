"""What a header suggests, in English and some other languages. Cells have the last word."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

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
    """Each is a pattern over a title's words."""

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
    SECONDS = r"\b(seconds?|secs?|s)\b|sekund"
    HOURS = r"\b(hours?|hrs?|h)\b|stunden|heures"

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
    OTHER_STATUS = r"course|\bplan\b|clinical|patient|bill|charge|marital|approv|object|\bud\b"

    def fits(self, title: str) -> bool:
        return bool(re.search(self.value, words(title)))


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """`PatientMRN_2` as `patient mrn 2`, with no accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if c.isascii())
    plain = re.sub(r"\bkV", "KV", plain)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", plain)).lower()


def for_patient(title: str) -> float:
    """3 for a patient's code, 2 for the patient, 1 for a name or a course's code, and else 0."""

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in own)

    own = words(title).split()
    if all(re.fullmatch(f"{_PATIENT}|{_CODE}|{_NAME}|{_FILLER}", word) for word in own):
        if has(r"mrn|ipp|nip|nhs|chi|urn|pid|nhc|ida|hospital|record") and has(_CODE):
            return 3
        if has(_PATIENT):
            return 3 if has(_CODE) else 2
        return int(has(_NAME))
    return int(has("course|case|episode|fall") and has(_CODE))
