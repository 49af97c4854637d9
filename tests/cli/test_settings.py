from pathlib import Path

import pytest
import yaml

from gpu_ipga.cli.settings import load_settings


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
def test_a_stored_config_gives_the_same_paths_again(name, tmp_path):
    settings, plain = load_settings({"net.path": name})
    (tmp_path / "stored.yaml").write_text(yaml.safe_dump(plain))
    assert settings.net.path == name
    assert load_settings({}, str(tmp_path), "stored")[0].net.path == name
