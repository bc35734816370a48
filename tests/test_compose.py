"""What can be known of the production form without a Docker engine."""

import re
from pathlib import Path
from urllib.parse import urlsplit

import yaml

from api.hosting.embedded.jars import locked_jars, opensearch_version
from core.platform.settings import Settings

ROOT = Path(__file__).parent.parent
TEXT = (ROOT / "docker-compose.yml").read_text()
DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load(TEXT)
SERVICES = COMPOSE["services"]


def test_the_api_and_the_worker_run_apart():
    assert SERVICES["api"]["command"] == ["stacklane", "serve", "--host", "0.0.0.0", "--no-worker"]
    assert SERVICES["worker"]["command"] == ["stacklane", "worker"]


def test_the_servers_are_the_versions_that_the_tests_run_on():
    assert {name: service["image"] for name, service in SERVICES.items() if "image" in service} == {
        "postgres": "postgres:18",
        "valkey": "valkey/valkey:9",
        "opensearch": f"opensearchproject/opensearch:{opensearch_version(locked_jars())}",
    }


def test_only_the_api_is_published():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert [SERVICES[name]["networks"] for name in ("postgres", "valkey", "opensearch")] == [["inside"]] * 3
    assert COMPOSE["networks"]["inside"] == {"internal": True}


def test_every_service_has_a_health_check_and_is_restarted():
    for service in SERVICES.values():
        assert service["healthcheck"]["test"][0] in ("CMD", "CMD-SHELL")
        assert service["restart"] == "unless-stopped"
    assert "/readyz" in SERVICES["api"]["healthcheck"]["test"][-1]


def test_stacklane_waits_for_the_three_servers_that_its_urls_name():
    for name in ("api", "worker"):
        environment = SERVICES[name]["environment"]
        urls = [environment[f"STACKLANE_{kind}_URL"] for kind in ("DATABASE", "REDIS", "SEARCH")]
        hosts = [urlsplit(re.sub(r"\$\{.*?\}", "password", url)).hostname for url in urls]
        assert hosts == ["postgres", "valkey", "opensearch"]
        assert SERVICES[name]["depends_on"] == {host: {"condition": "service_healthy"} for host in hosts}


def test_what_must_last_is_on_volumes_and_the_data_folder_is_shared():
    assert {name: service["volumes"] for name, service in SERVICES.items() if "volumes" in service} == {
        "api": ["data:/var/lib/stacklane"],
        "worker": ["data:/var/lib/stacklane"],
        "postgres": ["postgres:/var/lib/postgresql"],
        "opensearch": ["opensearch:/usr/share/opensearch/data"],
    }
    assert set(COMPOSE["volumes"]) == {"data", "postgres", "opensearch"}
    assert "STACKLANE_DATA=/var/lib/stacklane" in DOCKERFILE


def test_no_password_has_a_default():
    postgres, valkey = "${POSTGRES_PASSWORD:?set it in .env}", "${VALKEY_PASSWORD:?set it in .env}"
    assert set(re.findall(r"\$\{\w*PASSWORD.*?\}", TEXT)) == {postgres, valkey}
    assert SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"] == postgres
    assert SERVICES["valkey"]["command"][1:3] == ["--requirepass", valkey]
    assert f":{postgres}@" in SERVICES["api"]["environment"]["STACKLANE_DATABASE_URL"]
    assert f":{valkey}@" in SERVICES["api"]["environment"]["STACKLANE_REDIS_URL"]


def test_every_stacklane_variable_is_a_setting():
    text = TEXT + DOCKERFILE + (ROOT / "docs/deployment.md").read_text()
    named = {name.lower() for name in re.findall(r"STACKLANE_([A-Z_]+)", text)}
    assert "database_url" in named
    assert named - set(Settings.model_fields) == set()


def test_the_image_installs_hashed_requirements_and_does_not_run_as_root():
    [install] = re.findall(r"pip install.*", DOCKERFILE)
    assert install.endswith("--require-hashes -r requirements.txt")
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.MULTILINE) == ["10001"]


def test_the_build_sees_what_it_copies_and_nothing_else():
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    copied = set(re.findall(r"^COPY (\S+)", DOCKERFILE, re.MULTILINE))
    assert rules[0] == "*"
    assert {rule[1:] for rule in rules if rule.startswith("!")} == copied
    assert [name for name in copied if not (ROOT / name).exists()] == []
