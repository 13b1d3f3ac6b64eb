"""AM0002 version 03. Its equations have no numbers, so they are counted in the order printed."""

from functools import partial

from flarelog.ledger.account import CO2E, Account
from flarelog.ledger.formula import Expr, choose, lift, most, sum_over
from flarelog.ledger.hours import CH4_DENSITY
from flarelog.methodologies import decay, energy
from flarelog.methodologies.flaring import Flared, flared, flared_in, gwp_ch4
from flarelog.project.landfill_gas import Am0002, Am0002Period
from flarelog.project.records import series
from flarelog.project.values import add_months

CH4 = "Nm3 CH4"


def reductions(project: Am0002, period: Am0002Period, account: Account) -> Expr:
    _contracted(project, period, account)
    flares = flared_in(period, account)
    filled_nm3 = None
    if period.flares is not None:
        fraction: Expr = period.given("ch4_fraction")
    else:
        gas_nm3, filled_nm3 = _with_gaps_filled(period, account)
        fraction = choose(gas_nm3 > 0, filled_nm3 / gas_nm3, project.contract.given("ch4_fraction"))
        if account.having("engine_flow", "electricity_made"):
            made = account.logged("engine_flow_run_nm3") + account.logged("electricity_made_kwh")
            account.require(not float(made), "no_electricity_generation", "the logs show none made")
    _baseline(project, account, _waste_received_t(period, account), fraction)
    return _net(project, account, flares, energy.electricity_used_mwh(period, account), filled_nm3)


def estimate(project: Am0002, period: Am0002Period, account: Account) -> Expr:
    """If the waste comes as the contract expects."""
    plan = project.estimate
    if plan is None:
        raise project.missing("[estimate]", "an estimate is made from it")
    _contracted(project, period, account)
    fraction = plan.given("ch4_fraction")
    gas_nm3 = account["CH4_projected"] / fraction * plan.given("collection_efficiency")
    _baseline(project, account, account["WASTE_contract"], fraction)
    flares = flared([(gas_nm3, plan.given("flare_efficiency"))], fraction)
    return _net(project, account, flares, gas_nm3 * plan.given("blower_kwh_per_nm3") / 1000)


def _contracted(project: Am0002, period: Am0002Period, account: Account) -> None:
    """Equations 4 to 6, and 8."""
    contract, year, term = project.contract, period.year(), account.term
    if contract.waste_t.get(year, 0) < 1:
        raise contract.refusal(
            f"waste_t has no waste for {year}, and the baseline divides by it. Add that year."
        )
    by_year = contract.flared_share_by_year
    if by_year is not None and year not in by_year:
        raise contract.missing(f"flared_share_by_year.{year}")
    fd = contract.entry("flared_share_by_year", year) if by_year else contract.given("flared_share")
    k, l0, fraction = map(contract.given, ("k_per_year", "l0_nm3_per_t", "ch4_fraction"))

    r = term("R", "8", "", "The period's share of its year", period.share_of_year())
    term("WASTE_contract", "8", "t", "Waste in the contract", contract.entry("waste_t", year) * r)
    generated = k * l0 * decay.remaining_t(contract.waste_t, k, year) * r
    methane = term("CH4_projected", "4", CH4, "Methane that it would give", generated)
    gas = term("LFG_projected", "5", "Nm3", "Gas that it would give", methane / fraction)
    share = term("FD", "", "", "Share that the contract has flared", fd)
    term("CH4_contract", "6", CH4, "Methane that the contract has flared", gas * fraction * share)


def _baseline(project: Am0002, account: Account, waste_t: Expr, fraction: Expr) -> None:
    """Equation 7."""
    waste = account.term("WASTE_actual", "", "t", "Waste received", waste_t)
    actual = account.term("w_CH4", "", "", "Methane in the gas", fraction)
    baseline = (
        account["CH4_contract"]
        * (waste / account["WASTE_contract"])
        * (actual / project.contract.given("ch4_fraction"))
    )
    if float(baseline) < 1e-6:
        raise account.refusal(
            "its baseline is 0, and leakage divides by the baseline. "
            "Check the waste received, the methane fraction and the contract's flared_share."
        )
    account.term("CH4_baseline", "7", CH4, "Methane flared without the project", baseline)


def _net(
    project: Am0002, account: Account, flares: Flared, used_mwh: Expr, filled: Expr | None = None
) -> Expr:
    """Equations 1 to 3, and 9."""
    term, baseline = account.term, account["CH4_baseline"]
    gwp = gwp_ch4(project, account)
    d = term("D_CH4", "", "t/Nm3", "Density of methane", project.given("ch4_density_t_per_nm3"))
    term("LFG_flare", "", "Nm3", "Gas fed to the flares", flares.gas_nm3)
    fed = term("CH4_flared", "3", CH4, "Methane fed to them", flares.fed_t * 1000 / CH4_DENSITY)
    extra = term("ER_CH4", "2", CH4, "Methane beyond the baseline", fed - baseline)
    unburnt_nm3 = flares.unburnt_t * 1000 / CH4_DENSITY
    slip = term("PE_flare", "T.15", CO2E, "Methane left unburnt", unburnt_nm3 * d * gwp)
    gross = choose(extra > 0, extra * d * gwp - slip, 0)
    gross = term("ER", "1", CO2E, "Reductions before leakage", gross)

    pumping = term("EP", "", "kWh", "Electricity for pumping", used_mwh * 1000)
    factor = energy.grid_factor(project, account) if float(pumping) or project.grid else lift(0)
    factor = term("EC", "", "kg CO2e/kWh", "Its emission factor", factor)
    pumped = extra if filled is None else filled - baseline
    leakage = term("EE", "9", CO2E, "Leakage", most(0, pumped / baseline * pumping * factor / 1000))
    if (short_nm3 := float(unburnt_nm3 - extra)) >= 0:
        account.warnings.append(
            f"Not additional: the methane destroyed is {short_nm3:,.0f} Nm3 short of the baseline. "
            "The period earns 0, and its shortfall is not taken from the others."
        )
    return term("ER_net", "", CO2E, "Reductions less leakage", most(0, gross - leakage))


def _with_gaps_filled(period: Am0002Period, account: Account) -> tuple[Expr, Expr]:
    """The gas and the methane, with each flare's unproven time at its highest flow and fraction.

    They earn nothing. Without them, a lost hour of a cold flare would lower the leakage, and
    could lower the baseline.
    """
    proven = partial(account.logged, credited=1, has_ch4=1)
    gas_nm3, methane_nm3 = proven("flare_flow_nm3"), proven("ch4_to_flare_kg") / CH4_DENSITY
    for gateway in account.having("flare_flow"):
        gap_h = most(0, period.seconds() - proven("flare_flow_s", gateway)) / 3600
        gap_nm3 = gap_h * proven("flare_flow_nm3h", gateway, highest=True)
        meaning = "Unproven gas, at the highest flow"
        gap_nm3 = account.term(f"LFG_gap[{gateway}]", "", "Nm3", meaning, gap_nm3)
        gas_nm3 += gap_nm3
        methane_nm3 += gap_nm3 * proven("ch4_fraction", gateway, highest=True)
    meaning = "Methane with the gaps filled, for w_CH4 and EE alone"
    return gas_nm3, account.term("CH4_filled", "", CH4, meaning, methane_nm3)


def _waste_received_t(period: Am0002Period, account: Account) -> Expr:
    loads = account.records.rows("weighbridge", period)
    if period.waste_received_t is not None:
        if loads:
            raise period.refusal("it has both waste_received_t and weighbridge rows. Keep one.")
        return period.given("waste_received_t")
    if "weighbridge" not in account.records.tables:
        raise period.missing("waste_received_t", "or keep a weighbridge table")
    # A lost month of tickets would lower the baseline.
    months, month = {load.time.month for load in loads}, period.start.replace(day=1, hour=0)
    while month < period.end:
        if month.month not in months:
            raise period.refusal(
                f"the weighbridge table has no row for its days in {month:%Y-%m}. "
                "Add them, or a row of 0 if no waste came."
            )
        month = add_months(month, 1)
    return sum_over(series(loads, "waste_t"))
