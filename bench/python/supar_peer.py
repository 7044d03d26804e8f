"""Trains and runs SuPar's CRF constituency parser, as a peer for `bench peer`.

Usage: python bench/python/supar_peer.py train MODEL TREES --pretrained NAME [--epochs N]
       python bench/python/supar_peer.py parse MODEL < tokens > trees
Needs: pip install supar

TREES has a cleaned tree on each line. The whole encoder is fine-tuned, with SuPar's settings for RoBERTa, but in
smaller batches, which suit a small treebank.
"""

import argparse
import functools
import os
import sys
import tempfile
from pathlib import Path

# SuPar's model files are pickles, and this program reads only those that it wrote.
os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"

import torch
import transformers
from supar import CRFConstituencyParser
from supar.utils import data

# One tree in so many chooses the epoch.
HELD_OUT_EVERY = 40


def restore_old_transformers(parser: CRFConstituencyParser) -> None:
    """SuPar expects an optimiser that is gone, and no longer sees that RoBERTa's words need a space before them."""
    vars(sys.modules["transformers"])["AdamW"] = functools.partial(torch.optim.AdamW, eps=1e-6, weight_decay=0, fused=True)
    words = parser.transform.WORD[0]
    if words.tokenize(" the") != words.tokenize("the"):
        words.fn = " {}".format


def batch_by_pieces() -> None:
    """SuPar sorts sentences by their words. By their pieces there is less padding, which a CPU pays for in full."""
    build = data.Dataset.build

    def build_by_pieces(self: data.Dataset, batch_size: int, buckets: int = 1, shuffle: bool = False, _: bool = False) -> data.Dataset:
        build(self, batch_size, 1)
        words = self.transform.WORD[0]
        pieces = [int(s.transformed[words.name].ne(words.pad_index).sum()) for s in self]
        self.buckets = dict(zip(*data.kmeans(pieces, buckets), strict=True))
        sampler = data.Sampler(self.buckets, batch_size, shuffle)
        self.loader = data.DataLoader(self, batch_sampler=sampler, collate_fn=self.loader.collate_fn)
        return self

    data.Dataset.build = build_by_pieces


def train(model: Path, trees: Path, pretrained: str, epochs: int) -> None:
    # NLTK takes a backslash before a bracket for an escape.
    lines = trees.read_text(encoding="utf-8").replace("\\)", "\\ )").splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as scratch:
        learned, held_out = Path(scratch, "train"), Path(scratch, "dev")
        learned.write_text("".join(line for i, line in enumerate(lines) if i % HELD_OUT_EVERY), encoding="utf-8")
        held_out.write_text("".join(lines[::HELD_OUT_EVERY]), encoding="utf-8")
        settings = {
            "path": str(model), "train": str(learned), "dev": str(held_out), "test": str(held_out), "build": True, "checkpoint": False,
            "encoder": "bert", "bert": pretrained, "feat": [], "embed": None, "n_bert_layers": 4, "bert_pooling": "mean",
            "mix_dropout": 0.0, "encoder_dropout": 0.1, "n_span_mlp": 500, "n_label_mlp": 100, "mlp_dropout": 0.33,
            "lr": 5e-5, "lr_rate": 20, "warmup": 0.1, "epochs": epochs, "batch_size": 600, "update_steps": 1,
        }  # fmt: skip
        torch.manual_seed(1)
        parser = CRFConstituencyParser.build(**settings)
        restore_old_transformers(parser)
        parser.train(**settings)


def parse(model: Path) -> None:
    sentences = [line.rstrip("\n").split(" ") for line in sys.stdin]
    # Many buckets leave little padding. Without marginals it is faster, as its own command is by default.
    parsed = CRFConstituencyParser.load(str(model)).predict(sentences, buckets=32, batch_size=1000, mbr=False, verbose=False)
    for tree in parsed.trees:
        print(tree.pformat(margin=sys.maxsize))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    training, parsing = commands.add_parser("train"), commands.add_parser("parse")
    for command in (training, parsing):
        command.add_argument("model", type=Path)
        command.add_argument("--threads", type=int, default=1)
    training.add_argument("trees", type=Path)
    training.add_argument("--pretrained", required=True)
    training.add_argument("--epochs", type=int, default=10)
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    transformers.logging.set_verbosity_error()
    batch_by_pieces()
    if args.command == "train":
        train(args.model, args.trees, args.pretrained, args.epochs)
    else:
        parse(args.model)


if __name__ == "__main__":
    main()
