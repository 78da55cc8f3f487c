"""The words that departments use for their rooms, their activities and the parts of a course.

Those in capitals are patterns that Polars and `re` both read.
"""

import re

from protoncap.flows.drop.patients.appointments.columns.titles import words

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
_ELSEWHERE = re.compile(
    r"\b(dr|md|prof|rn|ct|sim|mri|pet|lab)\b|doctor|nurse|physic|clinic|consult|exam|office|simul|"
    r"scanner|mou?ld|dosimetr|planning|waiting|recovery|\bward\b|phone"
)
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
    return bool(_UPKEEP.search(words(activity)))


def is_treatment(activity: str) -> bool:
    return bool(_TREATMENT.search(words(activity)))


def is_aside(activity: str) -> bool:
    """Whether it sounds like no treatment. `CBCT` does, and `Treatment with CBCT` does not."""
    plain = words(activity)
    is_preparation = _BEFORE_TREATMENT.search(plain) and not is_treatment(activity)
    return is_upkeep(activity) or bool(_VISIT.search(plain) or is_preparation)


def is_elsewhere(place: str) -> bool:
    """Whether it sounds like a person, or like a place where nobody is treated."""
    return bool(_ELSEWHERE.search(words(place))) and not re.search(_MACHINE, place.lower())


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
