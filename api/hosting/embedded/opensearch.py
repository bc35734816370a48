"""The embedded OpenSearch."""

from api.hosting.embedded.jars import opensearch_home
from api.hosting.embedded.node import node_answers, prepare_node
from api.hosting.embedded.programs import java_program
from api.hosting.embedded.quick_start import quick_start_options
from api.hosting.embedded.server import HOST, Address, Launch, Report, Server


class OpenSearch(Server):
    title = "OpenSearch"
    name = "opensearch"

    def install(self, report: Report) -> None:
        java_program(self.settings, report)
        opensearch_home(self.settings, report)
        quick_start_options(self.settings, report)

    def prepare(self, address: Address) -> Launch:
        identity = {"node.name": address.secret, "http.port": address.port, "discovery.type": "single-node"}
        return prepare_node(self.settings, self.folder, identity, quick_start_options(self.settings))

    def answers(self, address: Address) -> bool:
        return node_answers(address.port, address.secret)

    def url(self, address: Address) -> str:
        return f"http://{HOST}:{address.port}"
