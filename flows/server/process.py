"""A Prefect server that ends when its standard input closes, so it never outlives its owner."""

import sys
import threading

import uvicorn

from flows.runtime.imports import load


def main() -> None:
    create_app = load("prefect.server.api.server").create_app
    host, port = sys.argv[1], int(sys.argv[2])
    server = uvicorn.Server(
        uvicorn.Config(
            create_app(final=True), host, port, log_level="warning", timeout_graceful_shutdown=2
        )
    )

    def watch_owner() -> None:
        sys.stdin.read()
        server.should_exit = True

    threading.Thread(target=watch_owner, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main()
