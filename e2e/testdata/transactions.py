"""Writes transactions through librdkafka, and prints the records that were committed.

Usage: transactions.py BROKERS TOPIC
"""

import random
import sys

from confluent_kafka import Producer


def main(brokers: str, topic: str) -> None:
    chance = random.Random(1)
    producers: list[Producer] = []
    for codec in ("none", "gzip", "snappy", "lz4", "zstd"):
        producer = Producer({"bootstrap.servers": brokers, "transactional.id": codec, "compression.type": codec})
        producer.init_transactions()
        producers.append(producer)

    for turn in range(4):
        # All are open at once, so their records interleave in the log.
        written: dict[int, list[str]] = {}
        for number, producer in enumerate(producers):
            producer.begin_transaction()
            written[number] = [f"Producer {number} wrote record {i} in turn {turn}" for i in range(chance.randint(1, 9))]
            for i, text in enumerate(written[number]):
                producer.produce(topic, text, partition=i % 2)
            producer.flush()
        for number in chance.sample(list(written), len(written)):
            if (number + turn) % 2 == 0:
                producers[number].abort_transaction()
            else:
                producers[number].commit_transaction()
                print(*written[number], sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
