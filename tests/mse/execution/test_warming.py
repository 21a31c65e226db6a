import mse
from management_procedures.estimators.sra.kernels.newton import minimise
from mse.execution import warming


def test_the_made_up_assessment_needs_the_code_that_a_run_needs():
    warming.assess_something()
    compiled = list(minimise.signatures)
    mse.run_mse("bottomfish", ["SRA"], nsim=1, overrides={"projection_years": 1}, progress=False)
    assert compiled and minimise.signatures == compiled


def test_a_second_process_is_started_only_for_an_sra_that_is_not_compiled(monkeypatch):
    started, scenario = [], mse.load_scenario("bottomfish")
    monkeypatch.setattr(warming, "_start", lambda: started.append(True))
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    warming.assess_something()
    warming.compile_ahead(scenario, ["SRA"])
    monkeypatch.setattr(warming, "is_yet_to_be_kept", lambda kernel: True)
    warming.compile_ahead(scenario, ["AvC"])
    assert not started
    warming.compile_ahead(scenario, ["AvC", "SRA_ra"])
    assert started
