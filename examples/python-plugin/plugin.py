#!/usr/bin/python3
"""A Treeline plugin in Python. This file speaks the protocol, and model.py parses.

On Debian it needs python3-grpcio and python3-protobuf.
"""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import grpc
from google.protobuf import descriptor_pb2, message_factory
from google.protobuf.message import Message

from model import Model

# The compiled schemas spare this example a build step. Code that protoc generates from the .proto files does as well.
DESCRIPTORS = Path(__file__).resolve().parents[2] / "schemas" / "descriptors.binpb"
MESSAGES: dict[str, type[Message]] = message_factory.GetMessages(
    descriptor_pb2.FileDescriptorSet.FromString(DESCRIPTORS.read_bytes()).file
)


def message(name: str) -> type[Message]:
    return MESSAGES[f"treeline.plugin.v1.{name}"]


class ParserService:
    """The host calls load once, and then parse, from several threads."""

    model: Model

    def load(self, pieces: Iterator[Message], context: grpc.ServicerContext) -> Message:
        try:
            self.model = Model(b"".join(piece.data for piece in pieces))
        except ValueError as error:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        return message("LoadResponse")(version=self.model.version)

    def parse(self, request: Message, _context: grpc.ServicerContext) -> Message:
        parses = self.model.parse([list(sentence.words) for sentence in request.sentences])
        response = message("ParseResponse")()
        for sentence, parse in zip(request.sentences, parses, strict=True):
            # To ignore them would give the caller a tree that it has ruled out.
            if any(sentence.tags) or sentence.constraints:
                response.results.add(error="this model takes no tags or constraints")
                continue
            tree = {
                "tags": parse.tags,
                "tag_confidences": parse.tag_confidences,
                "constituents": [asdict(phrase) for phrase in parse.phrases],
            }
            response.results.add(tree=tree, confidence=parse.confidence)
        return response

    def handler(self) -> grpc.GenericRpcHandler:
        load = grpc.stream_unary_rpc_method_handler(
            self.load, message("LoadRequest").FromString, message("LoadResponse").SerializeToString
        )
        parse = grpc.unary_unary_rpc_method_handler(
            self.parse, message("ParseRequest").FromString, message("ParseResponse").SerializeToString
        )
        return grpc.method_handlers_generic_handler("treeline.plugin.v1.ParserService", {"Load": load, "Parse": parse})


def main() -> None:
    if os.environ.get("TREELINE_PLUGIN_COOKIE") != "parser":
        sys.exit("This program is a Treeline plugin. Test it with 'treeline plugin check PATH'.")
    server = grpc.server(
        ThreadPoolExecutor(int(os.environ["TREELINE_PLUGIN_WORKERS"])),
        handlers=[ParserService().handler()],
        options=[("grpc.max_receive_message_length", -1)],
    )
    socket = Path(os.environ["PLUGIN_UNIX_SOCKET_DIR"]) / "plugin"
    server.add_insecure_port(f"unix:{socket}")
    server.start()
    print(f"1|1|unix|{socket}|grpc", flush=True)
    # The host holds the other end, and the system closes it however the host ends.
    sys.stdin.buffer.read()
    os._exit(0)


if __name__ == "__main__":
    main()
