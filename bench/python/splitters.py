"""Scores Treeline's sentence splitter beside spaCy's and pySBD's, on a treebank in CoNLL-U that marks its paragraphs.

Usage: python bench/python/splitters.py TREELINE TREEBANK.conllu[.gz]
Needs: pip install pysbd spacy, and spaCy's model en_core_web_sm

Each paragraph is joined into one line and split again. A sentence is right if both its ends are, with spaces left out.
"""

import argparse
import gzip
import json
import subprocess
from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import TypeAlias

import pysbd
import spacy

# A splitter takes paragraphs, and gives the sentences of each.
Splitter: TypeAlias = Callable[[list[str]], list[list[str]]]


def read_paragraphs(path: Path) -> list[list[str]]:
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    paragraphs: list[list[str]] = [[]]
    for line in data.decode().split("\n"):
        if line.startswith(("# newdoc", "# newpar")):
            paragraphs.append([])
        elif line.startswith("# text = "):
            paragraphs[-1].append(line.removeprefix("# text = ").strip())
    return [sentences for sentences in paragraphs if sentences]


def split_with_treeline(program: Path, texts: list[str]) -> list[list[str]]:
    records = "".join(json.dumps({"id": i, "text": text}) + "\n" for i, text in enumerate(texts))
    command = [str(program), "parse", "--input", "jsonl", "--effort", "fast", "--format", "json"]
    output = subprocess.run(command, input=records.encode(), stdout=subprocess.PIPE, check=True).stdout
    found: list[list[str]] = [[] for _ in texts]
    for record in map(json.loads, output.splitlines()):
        found[int(record["id"])].append(record["text"])
    return found


def split_with_spacy(pipeline: spacy.Language, texts: list[str]) -> list[list[str]]:
    return [[sentence.text for sentence in document.sents] for document in pipeline.pipe(texts)]


def split_with_pysbd(texts: list[str]) -> list[list[str]]:
    segmenter = pysbd.Segmenter(language="en", clean=False, char_span=True)
    # It drops some characters, so its sentences are cut from the text by their starts.
    starts = [[0, *(span.start for span in segmenter.segment(text)[1:]), len(text)] for text in texts]
    return [[text[start:end] for start, end in pairwise(cuts)] for text, cuts in zip(texts, starts, strict=True)]


def spacy_splitters() -> dict[str, Splitter]:
    rules = spacy.blank("en")
    rules.add_pipe("sentencizer")
    unused = ["tagger", "attribute_ruler", "lemmatizer", "ner"]
    senter = spacy.load("en_core_web_sm", exclude=[*unused, "tok2vec", "parser"])
    senter.enable_pipe("senter")
    pipelines = {"sentencizer": rules, "senter": senter, "parser": spacy.load("en_core_web_sm", exclude=unused)}
    return {f"spaCy {spacy.__version__}, {name}": partial(split_with_spacy, p) for name, p in pipelines.items()}


def spans(paragraphs: list[list[str]]) -> set[tuple[int, int, int]]:
    found = set()
    for number, sentences in enumerate(paragraphs):
        ends = accumulate((len("".join(sentence.split())) for sentence in sentences), initial=0)
        found |= {(number, start, end) for start, end in pairwise(ends) if start < end}
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("treeline", type=Path, help="the treeline program")
    parser.add_argument("treebank", type=Path)
    args = parser.parse_args()

    paragraphs = read_paragraphs(args.treebank)
    gold, texts = spans(paragraphs), [" ".join(sentences) for sentences in paragraphs]
    splitters: dict[str, Splitter] = {
        "Treeline": partial(split_with_treeline, args.treeline.resolve()),
        **spacy_splitters(),
        f"pySBD {pysbd.__version__}": split_with_pysbd,
    }
    print("| splitter | precision | recall | F1 |\n| --- | --- | --- | --- |")
    for name, split in splitters.items():
        found = spans(split(texts))
        right = 100 * len(gold & found)
        print(f"| {name} | {right / len(found):.1f} | {right / len(gold):.1f} | {2 * right / (len(gold) + len(found)):.1f} |")


if __name__ == "__main__":
    main()
