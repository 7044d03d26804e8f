"""Writes tiny random models of each architecture, and what the transformers library makes of sentences.txt.

Usage: python answers.py [FOLDER_OF_ALL_MINILM_L6_V2]
Needs: pip install torch transformers
"""

import shutil
import string
import sys
from pathlib import Path

import torch
import transformers
from safetensors.torch import load_file, save_file

HERE = Path(__file__).parent
# The padding is piece 1, as RoBERTa has it. All four share this tokeniser, since package subword tests the others.
PIECES = ["[CLS]", "[PAD]", "[SEP]", "[UNK]", "[MASK]", ".", ",", "the", "##ing", "##ed"]
PIECES += [lead + letter for lead in ("", "##") for letter in string.ascii_lowercase]


def write_answers(folder: Path, output: Path, layers: list[int]) -> None:
    """Stores, for each layer, the mean of each word's pieces."""
    tokeniser = transformers.BertTokenizer.from_pretrained(folder)
    model = transformers.AutoModel.from_pretrained(folder, dtype=torch.float32).eval()
    words: list[torch.Tensor] = []
    for line in (HERE / "sentences.txt").read_text().splitlines():
        pieces = tokeniser(line.split(), is_split_into_words=True, return_tensors="pt")
        states = torch.cat(model(pieces.input_ids, output_hidden_states=True).hidden_states)
        words += [states[:, slice(*pieces.word_to_tokens(i))].mean(1) for i in range(len(line.split()))]
    save_file({str(layer): torch.stack(words)[:, layer].half() for layer in layers}, output)


def write_model(name: str, model: transformers.PreTrainedModel, dtype: torch.dtype, shard: str = "1MB") -> None:
    # A fresh model has no biases and all but uniform attention, which would hide most mistakes.
    for key, values in model.named_parameters():
        if values.dim() == 2:
            values.normal_(0, 1 if "embeddings" in key else values.shape[1] ** -0.5)
        else:
            values.normal_(1 if key.endswith("weight") else 0, 0.3)
    folder = HERE / name
    shutil.rmtree(folder, ignore_errors=True)
    model.to(dtype).save_pretrained(folder, max_shard_size=shard)
    (folder / "vocab.txt").write_text("\n".join(PIECES) + "\n")
    write_answers(folder, HERE / f"{name}.safetensors", [0, 1, 2])


def use_old_names(path: Path) -> None:
    tensors = load_file(path)
    save_file({k.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta"): v.clone() for k, v in tensors.items()}, path)


def sizes(width: int, heads: int, inner: int) -> dict[str, int]:
    return {
        "vocab_size": len(PIECES) + 2,
        "max_position_embeddings": 50,
        "num_hidden_layers": 2,
        "hidden_size": width,
        "num_attention_heads": heads,
        "intermediate_size": inner,
    }


def main() -> None:
    torch.manual_seed(1)
    torch.set_grad_enabled(False)
    t = transformers
    write_model("bert", t.BertForTokenClassification(t.BertConfig(**sizes(24, 2, 40))), torch.float32)
    use_old_names(HERE / "bert" / "model.safetensors")
    write_model("roberta", t.RobertaModel(t.RobertaConfig(**sizes(64, 2, 80), layer_norm_eps=0.1), False), torch.float16)
    write_model("xlm-roberta", t.XLMRobertaForMaskedLM(t.XLMRobertaConfig(**sizes(32, 2, 32))), torch.bfloat16, "20KB")
    distil = t.DistilBertConfig(vocab_size=len(PIECES), max_position_embeddings=48, n_layers=2, dim=21, n_heads=3, hidden_dim=30)
    write_model("distilbert", t.DistilBertForMaskedLM(distil), torch.float16)
    if len(sys.argv) > 1:
        write_answers(Path(sys.argv[1]), HERE / "all-MiniLM-L6-v2.safetensors", [3, 6])


if __name__ == "__main__":
    main()
