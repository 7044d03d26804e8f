"""The file to replace with a parser of your own, such as a neural one.

This one needs no weights and no libraries: it groups English words into flat phrases at function words.
Its trees are poor, and its confidences are rough guesses.
"""

from dataclasses import dataclass
from itertools import pairwise

FUNCTION_WORDS: dict[str, str] = {
    **dict.fromkeys("a an the this these those each every".split(), "DT"),
    **dict.fromkeys("at by for from in of on with".split(), "IN"),
    **dict.fromkeys(".!?", "."),
    ",": ",",
}
PHRASE_OPENED_BY: dict[str, str] = {"DT": "NP", "IN": "PP"}
SURE, UNSURE = 0.9, 0.3


@dataclass
class Phrase:
    """A phrase over the words from start up to, but not including, end."""

    label: str
    start: int
    end: int
    confidence: float


@dataclass
class Parse:
    """A tag for each word, and phrases of which none crosses another. Parents come first."""

    tags: list[str]
    tag_confidences: list[float]
    phrases: list[Phrase]
    confidence: float


class Model:
    # A model that is read from the grammar file leaves this empty, and is named by that file's SHA-256.
    version: str = "chunker-1"

    def __init__(self, _grammar_file: bytes) -> None:
        """Loads the model, or raises ValueError. The file is whatever `treeline grammar publish --opaque` was given."""

    def parse(self, sentences: list[list[str]]) -> list[Parse]:
        """Parses a batch, which a neural model would run as one tensor."""
        return [chunk(words) for words in sentences]


def chunk(words: list[str]) -> Parse:
    tags = [FUNCTION_WORDS.get(word.lower(), "NN") for word in words]
    # Each function word starts a chunk, except a determiner that follows a preposition.
    starts = [i for i, tag in enumerate(tags) if tag != "NN" and tags[max(i - 1, 0) : i + 1] != ["IN", "DT"]]
    phrases = [Phrase("S", 0, len(words), UNSURE)]
    for start, end in pairwise([*starts, len(words)]):
        if tags[start] in PHRASE_OPENED_BY and end - start > 1:
            phrases.append(Phrase(PHRASE_OPENED_BY[tags[start]], start, end, UNSURE))
            if tags[start] == "IN":
                phrases.append(Phrase("NP", start + 1, end, UNSURE))
    return Parse(tags, [UNSURE if tag == "NN" else SURE for tag in tags], phrases, UNSURE)
