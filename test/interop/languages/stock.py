"""An HTTP service that joins its caller's trace and then fails."""

from http.server import BaseHTTPRequestHandler, HTTPServer

from opentelemetry import propagate
from opentelemetry.trace import SpanKind
from telemetry import tracer


class Stock(BaseHTTPRequestHandler):
    def do_GET(self):
        caller = propagate.extract(self.headers)
        try:
            with tracer.start_as_current_span("GET /stock", caller, SpanKind.SERVER):
                raise LookupError("no such shelf")
        except LookupError:
            self.send_error(500)


server = HTTPServer(("127.0.0.1", 0), Stock)
print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
