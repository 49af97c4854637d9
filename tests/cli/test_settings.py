from pathlib import Path

import pytest
import yaml
from configs import load_settings

from gpu_ipga import Problem, load_result, read_network, solve


def own_config(text):
    Path("mine.yaml").write_text(f"defaults: [config, _self_]\n{text}")
    return "--config-dir", ".", "--config-name", "mine"


def test_interpolations_see_the_overrides(command):
    config = own_config("net: {seed: '${seed}'}\nout: 'runs/seed${seed}'")
    assert command(*config, "-m", "seed=1,2", "task=generate")[0] == 0
    command("task=generate", "seed=2", "out=plain")
    one, two, plain = (
        Path(folder, "network.graphml").read_text()
        for folder in ("runs/seed1/0", "runs/seed2/1", "plain")
    )
    assert one != two == plain


def test_an_override_may_be_an_interpolation_or_replace_a_broken_one(command):
    config = own_config("L: ${nothing}")
    assert "nothing" in command(*config, "--cfg")[2]
    printed = yaml.safe_load(command(*config, "--cfg", "L=${seed}", "seed=4")[1])
    assert printed["L"] == 4


@pytest.mark.parametrize("name", ["${seed}.csv", "a\\${b}", "${", "a\\b"])
@pytest.mark.slow
def test_a_stored_config_gives_the_same_paths_again(name, tmp_path):
    settings, plain = load_settings({"net.path": name})
    (tmp_path / "stored.yaml").write_text(yaml.safe_dump(plain))
    assert settings.net.path == name
    assert load_settings({}, str(tmp_path), "stored")[0].net.path == name


def solver_of(command, *arguments):
    code, out, err = command("--cfg", *arguments)
    assert code == 0, err
    return [config["solver"]["name"] for config in yaml.safe_load_all(out)]


@pytest.mark.parametrize(
    ("arguments", "solvers"),
    [
        ("net.path=x", ["memetic"]),
        ("net=file net.path=x solver.effort=2", ["memetic"]),
        ("net=goh", ["ipga"]),
        ("net.path=x solver=ipga", ["ipga"]),
        ("net.path=x solver=degree", ["degree"]),
        ("net.path=x solver.generations=500", ["ipga"]),
        ("net.path=x solver.population=12", ["ipga"]),
    ],
)
@pytest.mark.slow
def test_a_file_gets_the_memetic_solver_unless_the_command_chooses(command, arguments, solvers):
    assert solver_of(command, *arguments.split()) == solvers


@pytest.mark.parametrize(
    ("defaults", "text", "solver"),
    [
        ("", "rho: 0.2", "memetic"),
        ("", "solver: {effort: 2}", "memetic"),
        ("", "solver: {generations: 500}", "ipga"),
        ("", "solver: {population: 100}", "ipga"),
        ("", "solver: {population: 12}", "ipga"),
        (", override solver: ipga", "", "ipga"),
        (", override solver: exact", "", "exact"),
    ],
)
@pytest.mark.slow
def test_a_config_may_choose_too(command, defaults, text, solver):
    Path("mine.yaml").write_text(f"defaults: [config, _self_{defaults}]\n{text}")
    assert solver_of(command, "-cd", ".", "-cn", "mine", "net.path=x") == [solver]


@pytest.mark.slow
def test_a_folder_with_an_ipga_checkpoint_goes_on_with_the_ipga(command):
    Path("p/1").mkdir(parents=True)
    Path("e.csv").write_text("a,b\nb,c\nc,d\n")
    solve(
        Problem(read_network("e.csv"), L=1), checkpoint="p/1/checkpoint.npz", checkpoint_seconds=0
    )
    assert solver_of(command, "-m", "net.path=e.csv", "seed=0,1", "out=p") == ["memetic", "ipga"]
    assert "Resumed" in command("net.path=e.csv", "L=1", "out=p/1")[1]


@pytest.mark.slow
def test_limits_as_analysts_state_them(command):
    code, out, _ = command("L=5%", "budget=60", "at_most=true", "out=out")
    result = load_result("out")
    assert (code, result.budget, result.settings["L"]) == (0, 60, 7)
    assert "worse may exist" in out
    assert "a budget of 60" in Path("out/report.html").read_text(encoding="utf-8")
    Path("stored.yaml").write_text(yaml.safe_dump(result.settings["config"]))
    assert command("-cd", ".", "-cn", "stored", "out=again")[0] == 0
    assert load_result("again").removed == result.removed


@pytest.mark.slow
def test_rho_beside_a_budget_is_refused_wherever_it_was_given(command):
    assert "Both rho" in command("rho=0.3", "budget=60")[2]
    assert "budget=250000" in command("budget=250,000")[2]
    config = own_config("rho: 0.5")
    assert "Both rho" in command(*config, "budget=60")[2]
    assert command(*config, "budget=60", "rho=null")[0] == 0
