"""Compares the pretrained encoder alone with PyTorch and with ONNX Runtime's 8-bit weights: speed on one thread, and error.

Usage: python bench/python/encoder.py MODEL_FOLDER TOKENS_FILE [--layers N] [--sentences N] [--rounds N]
Needs: Go, and pip install torch transformers onnx onnxruntime

All read the same pieces. The peers get every advantage: ONNX Runtime's graph is made of its fused operators, their
batches are of one length and so have no padding, and only Treeline's time includes the tokeniser and the mean over pieces.
"""

import argparse
import json
import re
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np
import onnx
import onnxruntime
import torch
import transformers
from numpy.typing import NDArray
from onnx import helper, numpy_helper
from onnxruntime.quantization import QuantType, quantize_dynamic

PACKAGE = Path(__file__).parents[2] / "parserkit/internal/transformer"
BATCH = 32
Floats: TypeAlias = NDArray[np.float32]
Pieces: TypeAlias = NDArray[np.int64]
# An encoder takes a batch of pieces, and gives the states after the embeddings and after each layer.
Encoder: TypeAlias = Callable[[Pieces], list[Floats]]


def torch_encoder(model: transformers.PreTrainedModel) -> Encoder:
    return lambda ids: [s.numpy() for s in model(torch.from_numpy(ids), output_hidden_states=True).hidden_states]


def onnx_graph(model: transformers.PreTrainedModel) -> onnx.ModelProto:
    """Builds the layers as ONNX Runtime's own optimiser leaves them when it recognises an export."""
    nodes: list[onnx.NodeProto] = []
    weights: list[onnx.TensorProto] = []

    def constant(values: torch.Tensor) -> str:
        weights.append(numpy_helper.from_array(values.contiguous().numpy(), f"w{len(weights)}"))
        return weights[-1].name

    def node(operator: str, inputs: list[str], **attributes: float) -> str:
        domain = "" if operator == "MatMul" else "com.microsoft"
        nodes.append(helper.make_node(operator, inputs, [f"v{len(nodes)}"], f"n{len(nodes)}", None, domain, **attributes))
        return nodes[-1].output[0]

    def add_normalise(x: str, residual: str, linear: torch.nn.Linear, norm: torch.nn.LayerNorm) -> str:
        inputs = [node("MatMul", [x, constant(linear.weight.T)]), residual]
        return node("SkipLayerNormalization", inputs + [constant(w) for w in (norm.weight, norm.bias, linear.bias)], epsilon=norm.eps)

    states = ["embeddings"]
    for layer in model.transformer.layer if model.config.model_type == "distilbert" else model.encoder.layer:
        *projections, attention_out, feed_in, feed_out = [m for m in layer.modules() if isinstance(m, torch.nn.Linear)]
        attention_norm, feed_norm = [m for m in layer.modules() if isinstance(m, torch.nn.LayerNorm)]
        weight, bias = torch.cat([p.weight for p in projections]).T, torch.cat([p.bias for p in projections])
        x = node("Attention", [states[-1], constant(weight), constant(bias)], num_heads=model.config.num_attention_heads)
        x = add_normalise(x, states[-1], attention_out, attention_norm)
        hidden = node("BiasGelu", [node("MatMul", [x, constant(feed_in.weight.T)]), constant(feed_in.bias)])
        states.append(add_normalise(hidden, x, feed_out, feed_norm))
    shape = ["batch", "pieces", model.config.hidden_size]
    ends = [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape) for name in states]
    graph = helper.make_graph(nodes, "encoder", ends[:1], ends[1:], weights)
    return helper.make_model(graph, ir_version=9, opset_imports=[helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)])


def onnx_encoder(model: transformers.PreTrainedModel, path: Path, careful: bool) -> Encoder:
    """Careful means a scale for each column and 7-bit weights, with which AVX2's product cannot saturate."""
    types = {"DefaultTensorType": onnx.TensorProto.FLOAT}
    quantize_dynamic(onnx_graph(model), path, weight_type=QuantType.QInt8, per_channel=careful, reduce_range=careful, extra_options=types)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])

    def encode(ids: Pieces) -> list[Floats]:
        embeddings = model.embeddings(torch.from_numpy(ids)).numpy()
        return [embeddings, *session.run(None, {"embeddings": embeddings})]

    return encode


def speeds(encode: Encoder, texts: list[list[int]]) -> list[float]:
    """Gives sentences per CPU second, one at a time and in batches."""
    by_length: dict[int, list[list[int]]] = defaultdict(list)
    for ids in texts:
        by_length[len(ids)].append(ids)
    results = []
    for size in (1, BATCH):
        batches = [np.array(same[i : i + size]) for same in by_length.values() for i in range(0, len(same), size)]
        start = time.process_time()
        for batch in batches:
            encode(batch)
        results.append(len(texts) / (time.process_time() - start))
    return results


def word_vectors(encode: Encoder, texts: list[list[int]], ends: list[list[int]]) -> Floats:
    """Gives an array of words by layers by width."""
    words = []
    for ids, word_ends in zip(texts, ends, strict=True):
        states = np.concatenate(encode(np.array([ids])))[:, 1:]
        words += [states[:, start:end].mean(1) for start, end in pairwise([0, *word_ends])]
    return np.stack(words)


def print_errors(vectors: dict[str, Floats], exact: Floats) -> None:
    print("\nMean relative error (and cosine) of a word's vector, against PyTorch in float32\n")
    print("| layer | " + " | ".join(vectors) + " |\n|" + " --- |" * (1 + len(vectors)))
    for layer in range(exact.shape[1]):
        want, cells = exact[:, layer], []
        size = np.linalg.norm(want, axis=1)
        for got in (v[:, layer] for v in vectors.values()):
            cosine = (got * want).sum(1) / size / np.linalg.norm(got, axis=1)
            cells.append(f"{(np.linalg.norm(got - want, axis=1) / size).mean():.3f} ({cosine.mean():.4f})")
        print(f"| {layer} | " + " | ".join(cells) + " |")


def compare(folder: Path, lines: list[str], layers: int, rounds: int, scratch: Path) -> None:
    (scratch / "sentences").write_text("\n".join(lines) + "\n", encoding="utf-8")
    subprocess.run(["go", "test", "-c", "-o", scratch / "go.test"], cwd=PACKAGE, check=True)

    def treeline(*flags: str) -> list[float]:
        command = [str(scratch / "go.test"), "-test.run=^$", "-test.bench=Read", "-test.benchtime=1x", "-test.cpu=1"]
        command += [f"-model={folder}", f"-layers={layers}", f"-sentences={scratch / 'sentences'}", *flags]
        return [float(x) for x in re.findall(r"([\d.]+) sentences/cpu-s", subprocess.check_output(command, text=True))]

    treeline(f"-output={scratch}")
    pieces = json.loads((scratch / "pieces.json").read_text())
    texts, ends = [p["IDs"] for p in pieces], [p["Ends"] for p in pieces]
    model = transformers.AutoModel.from_pretrained(folder, num_hidden_layers=layers, dtype=torch.float32).eval().requires_grad_(False)
    peers = {
        "ONNX Runtime, 8 bits": onnx_encoder(model, scratch / "default.onnx", careful=False),
        "ONNX Runtime, 7 bits by column": onnx_encoder(model, scratch / "careful.onnx", careful=True),
        "PyTorch, float32": torch_encoder(model),
    }
    print(f"{len(texts)} sentences, {sum(map(len, ends))} words, {sum(map(len, texts))} pieces, {layers} layers")
    vectors = {name: word_vectors(encode, texts, ends) for name, encode in peers.items()}
    exact = vectors.pop("PyTorch, float32")
    print_errors({"Treeline": np.fromfile(scratch / "vectors.f32", "<f4").reshape(exact.shape), **vectors}, exact)

    # They take turns, so that a change in the machine's load falls on all of them.
    runs = [{"Treeline": treeline(), **{name: speeds(encode, texts) for name, encode in peers.items()}} for _ in range(rounds)]
    if runs:
        print(f"\nSentences per CPU second, median of {rounds}\n\n| | one at a time | in batches |\n| --- | --- | --- |")
        for name in runs[0]:
            print(f"| {name} | " + " | ".join(f"{statistics.median(run[name][i] for run in runs):.1f}" for i in range(2)) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path, help="a model's folder, as Hugging Face publishes it")
    parser.add_argument("tokens", type=Path, help="a file with the tokens of a sentence on each line")
    parser.add_argument("--layers", type=int, help="the number of layers to run (default: the lower two thirds, as a grammar does)")
    parser.add_argument("--sentences", type=int, default=200, help="how many to take, evenly from the whole file")
    parser.add_argument("--rounds", type=int, default=3, help="how often to measure speed")
    args = parser.parse_args()
    torch.set_num_threads(1)
    transformers.logging.set_verbosity_error()
    lines = [line for line in args.tokens.read_text(encoding="utf-8-sig").splitlines() if line.strip()]
    lines = lines[:: max(1, len(lines) // args.sentences)][: args.sentences]
    layers = args.layers or (2 * transformers.AutoConfig.from_pretrained(args.model).num_hidden_layers + 2) // 3
    with tempfile.TemporaryDirectory() as scratch:
        compare(args.model.resolve(), lines, layers, args.rounds, Path(scratch))


if __name__ == "__main__":
    main()
