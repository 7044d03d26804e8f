"""Writes and reads records through confluent-kafka's Schema Registry serialisers.

Usage: serialisers.py BROKERS URL CA_FILE USER:PASSWORD (write | json | protobuf | avro)

`write` sends inputs in every format, and prints the id and text of each. A format reads the trees and the scores that
are in it to their ends, and prints the same of each tree.
"""

import base64
import json
import sys
from collections.abc import Callable, Iterator

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    header_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONDeserializer, JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufDeserializer, ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory, text_format

SENTENCES = "treeline.sentences"

ROW_FILE = """name: "rows/row.proto" package: "rows" syntax: "proto3" dependency: "google/protobuf/struct.proto"
message_type { name: "Row"
  field { name: "id" number: 1 type: TYPE_INT64 }
  field { name: "body" number: 2 type: TYPE_STRING }
  field { name: "extra" number: 3 type: TYPE_MESSAGE type_name: ".google.protobuf.Struct" } }"""
AFTER = 'field { name: "after" number: 1 type: TYPE_MESSAGE type_name: ".rows.Row" }'
CHANGE_FILE = f"""name: "change.proto" package: "feed" syntax: "proto3" dependency: "rows/row.proto"
message_type {{ name: "First" {AFTER} }}
message_type {{ name: "Outer" nested_type {{ name: "Unused" }} nested_type {{ name: "Inner" {AFTER} }} }}"""


def message_class(name: str) -> type:
    return message_factory.GetMessageClass(descriptor_pool.Default().FindMessageTypeByName(name))


def serialisers(registry: SchemaRegistryClient) -> Iterator[Callable[[dict, SerializationContext], bytes]]:
    fields = [{"name": "id", "type": "long"}, {"name": "body", "type": ["null", "string"]}]
    registry.register_schema("avro-row", Schema(json.dumps({"type": "record", "name": "Row", "fields": fields}), "AVRO"))
    change = {"type": "record", "name": "Change", "fields": [{"name": "after", "type": ["null", "Row"]}]}
    schema = Schema(json.dumps(change), "AVRO", [SchemaReference("Row", "avro-row", 1)])
    yield AvroSerializer(registry, schema)
    yield AvroSerializer(registry, schema, conf={"schema.id.serializer": header_schema_id_serializer})

    registry.register_schema("json-row", Schema(json.dumps({"type": "object", "required": ["id"]}), "JSON"))
    model = {"title": "Change", "type": "object", "properties": {"after": {"$ref": "row.json"}}}
    yield JSONSerializer(Schema(json.dumps(model), "JSON", [SchemaReference("row.json", "json-row", 1)]), registry)

    for file in (ROW_FILE, CHANGE_FILE):
        descriptor_pool.Default().Add(text_format.Parse(file, descriptor_pb2.FileDescriptorProto()))
    for name, conf in (
        ("feed.First", {}),
        ("feed.Outer.Inner", {}),
        ("feed.Outer.Inner", {"schema.id.serializer": header_schema_id_serializer}),
    ):
        yield protobuf_serialiser(registry, message_class(name), conf)


def protobuf_serialiser(
    registry: SchemaRegistryClient, kind: type, conf: dict
) -> Callable[[dict, SerializationContext], bytes]:
    serialise = ProtobufSerializer(kind, registry, conf)
    return lambda change, context: serialise(json_format.ParseDict(change, kind()), context)


def write(brokers: str, registry: SchemaRegistryClient) -> None:
    producer = Producer({"bootstrap.servers": brokers})
    for number, serialise in enumerate(serialisers(registry)):
        row = {"id": 2**60 + number, "body": f"The café sold {number} cakes."}
        headers: list[tuple[str, bytes]] = []
        value = serialise({"after": row}, SerializationContext(SENTENCES, MessageField.VALUE, headers))
        producer.produce(SENTENCES, value, headers=headers)
        print(row["id"], row["body"])
    if producer.flush(60):
        sys.exit("not all were written")


def deserialiser(registry: SchemaRegistryClient, form: str, name: str) -> Callable[[bytes, SerializationContext], dict]:
    if form == "avro":
        return AvroDeserializer(registry)
    if form == "json":
        return JSONDeserializer(None, schema_registry_client=registry)
    registered = registry.get_version("treeline.trees-value", 1).schema.schema_str
    descriptor_pool.Default().AddSerializedFile(base64.b64decode(registered))
    deserialise = ProtobufDeserializer(message_class(name), schema_registry_client=registry)
    return lambda value, context: json_format.MessageToDict(deserialise(value, context))


def read(brokers: str, registry: SchemaRegistryClient, form: str, topic: str, name: str) -> Iterator[dict]:
    consumer = Consumer({"bootstrap.servers": brokers, "group.id": "python", "enable.partition.eof": True})
    consumer.assign([TopicPartition(topic, 0, OFFSET_BEGINNING)])
    deserialise = deserialiser(registry, form, name)
    while not (record := consumer.poll(60)).error():
        yield deserialise(record.value(), SerializationContext(topic, MessageField.VALUE, record.headers()))
    assert record.error().code() == KafkaError._PARTITION_EOF, record.error()
    consumer.close()


def main(brokers: str, url: str, authority: str, login: str, action: str) -> None:
    registry = SchemaRegistryClient({"url": url, "ssl.ca.location": authority, "basic.auth.user.info": login})
    if action == "write":
        write(brokers, registry)
        return
    trees = list(read(brokers, registry, action, "treeline.trees", "treeline.v1.Tree"))
    scores = list(read(brokers, registry, action, "treeline.scores", "treeline.v1.Score"))
    for tree, score in zip(trees, scores, strict=True):
        assert score["constituents"] and score.items() <= tree.items(), (tree, score)
        assert tree["tokens"][1]["text"] == "café" and tree["kbest"], tree
        print(tree["id"], tree["text"])


if __name__ == "__main__":
    main(*sys.argv[1:])
