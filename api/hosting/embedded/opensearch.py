"""The embedded OpenSearch."""

from api.hosting.embedded.jars import opensearch_home
from api.hosting.embedded.node import node_answers, prepare_node
from api.hosting.embedded.programs import java_program
from api.hosting.embedded.quick_start import quick_start_options
from api.hosting.embedded.server import HOST, Endpoint, Launch, Report, Server


class OpenSearch(Server):
    title = "OpenSearch"
    name = "opensearch"

    def install(self, report: Report) -> None:
        java_program(self.settings, report)
        opensearch_home(self.settings, report)
        quick_start_options(self.settings, report)

    def prepare(self, endpoint: Endpoint) -> Launch:
        identity = {"node.name": endpoint.secret, "http.port": endpoint.port, "discovery.type": "single-node"}
        return prepare_node(self.settings, self.folder, identity, quick_start_options(self.settings))

    def answers(self, endpoint: Endpoint) -> bool:
        return node_answers(endpoint.port, endpoint.secret)

    def url(self, endpoint: Endpoint) -> str:
        return f"http://{HOST}:{endpoint.port}"
