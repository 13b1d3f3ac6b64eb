"""What the flares destroyed in each calendar year, for cards that have no project file."""

from datetime import date

from flarelog.ledger.account import CO2E, Account, Statement
from flarelog.ledger.formula import Parameter
from flarelog.ledger.hours import Hours
from flarelog.log.model import Logbook
from flarelog.methodologies.statement import unplaced
from flarelog.project.records import Records
from flarelog.project.values import Span

_OWN = "a starting value: put your project's here"


def flares_only(book: Logbook, gwp_ch4: float) -> Statement:
    hours = Hours(book, lambda time: time.year)
    gwp, factor = Parameter("gwp_ch4", gwp_ch4, _OWN), Parameter("adjustment_factor", 0, _OWN)
    days: dict[int, set[date]] = {}
    for row in hours.rows:
        days.setdefault(row["period"], set()).add(row["hour_start_local"].date())
    accounts = []
    for year, logged in sorted(days.items()):
        span = Span.model_validate({"start": min(logged), "end": max(logged)})
        accounts.append(account := Account(str(year), year, span, Records(), hours))
        term = account.term
        fed_kg = account.logged("ch4_to_flare_kg")
        fed = term("TM_RG", "T.13", "t CH4", "Methane fed to the flares", fed_kg / 1000)
        unburnt_t = fed - account.logged("ch4_credited_kg") / 1000
        slip = term("PE_flare", "T.15", CO2E, "Methane left unburnt", unburnt_t * gwp)
        destroyed = term("MD_flared", "4", "t CH4", "Destroyed by the flares", fed - slip / gwp)
        required = term("MD_reg", "2", "t CH4", "Destroyed without the project", destroyed * factor)
        term("ER", "1", CO2E, "Reductions by the flares alone", (destroyed - required) * gwp)
    caution = (
        "This is no claim: it leaves out engines, boilers, electricity and fuel. "
        "flarelog reductions takes a project file, verifies the logs and works out the rest."
    )
    name = ", ".join(hours.gateways) or "No gateway"
    return Statement(name, "ACM0001, flares only", accounts, hours, [caution, *unplaced(hours)])
