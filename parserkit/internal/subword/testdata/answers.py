"""Writes the tiny tokenisers in this folder, and the pieces that the tokenizers library gives with them.

Run it here, after `pip install tokenizers sentencepiece protobuf`. In texts.json, a bar parts two words that
touch, and a space parts two others.
"""

import io
import json
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import sentencepiece
from sentencepiece import sentencepiece_model_pb2
from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors, trainers

Cutter = Callable[[list[str]], list[list[int]]]


def cutter(source: str) -> Cutter:
    """Returns what gives the pieces of each word of a sentence, where a word holds the space before it."""
    spec = json.loads(source)
    special = {token["content"] for token in spec["added_tokens"]}
    spec.update(added_tokens=[], truncation=None, padding=None, post_processor=None)
    model = spec["model"]
    if "unk_id" in model:
        # No text may match a special piece.
        model["vocab"] = [[f" {piece}" if piece in special else piece, score] for piece, score in model["vocab"]]
    whole = Tokenizer.from_str(json.dumps(spec))
    unknown = model["unk_id"] if "unk_id" in model else whole.token_to_id(model["unk_token"] or "<unk>")
    by_bytes = isinstance(whole.model, models.BPE)
    by_prefix = isinstance(whole.model, models.WordPiece)
    if by_prefix:
        # In the middle of a run, even the first piece is one with the prefix.
        later = {piece: n for piece, n in model["vocab"].items() if piece.startswith("##")}
        model["vocab"] = {piece[2:]: n for piece, n in later.items()} | later | {model["unk_token"]: unknown}
    middle = Tokenizer.from_str(json.dumps(spec)).model

    def runs(text: str) -> list[str]:
        normal = whole.normalizer.normalize_str(text) if whole.normalizer else text
        return [run for run, _ in whole.pre_tokenizer.pre_tokenize_str(normal)]

    def cut(words: list[str]) -> list[list[int]]:
        pieces, before = [], ""
        for word in words:
            ids = whole.encode(word).ids
            own = runs(word)
            if not by_bytes and own and len(runs(before + word)) < len(runs(before)) + len(own):
                first = middle.tokenize(own[0] if by_prefix else own[0][1:])
                ids = [token.id for token in first + [t for run in own[1:] for t in whole.model.tokenize(run)]]
            pieces.append(ids or [unknown])
            before = word if word.startswith(" ") else before + word
        return pieces

    return cut


def word_piece(texts: list[str], lower: bool) -> Tokenizer:
    t = Tokenizer(models.WordPiece(unk_token="[UNK]", max_input_chars_per_word=100))
    t.normalizer, t.pre_tokenizer = normalizers.BertNormalizer(lowercase=lower), pre_tokenizers.BertPreTokenizer()
    special = ["[PAD]", "[UNK]", "[CLS]", "[SEP]"]
    t.train_from_iterator(texts, trainers.WordPieceTrainer(vocab_size=300, special_tokens=special))
    t.post_processor = processors.TemplateProcessing("[CLS] $A [SEP]", special_tokens=[("[CLS]", 2), ("[SEP]", 3)])
    return t


def byte_pair(texts: list[str]) -> Tokenizer:
    t = Tokenizer(models.BPE())
    t.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    special, alphabet = ["<s>", "<pad>", "</s>", "<unk>"], pre_tokenizers.ByteLevel.alphabet()
    t.train_from_iterator(texts, trainers.BpeTrainer(vocab_size=440, special_tokens=special, initial_alphabet=alphabet))
    t.post_processor = processors.RobertaProcessing(("</s>", 2), ("<s>", 0))
    return t


def character_map() -> bytes:
    """Has SentencePiece compile a few rules of each kind that NFKC has."""
    rules = {"ﬁ": "fi", "Ａ": "A", "１": "1", "（": "(", "）": ")", "…": "...", "e\u0301": "é", "ｶ": "カ", "ｶﾞ": "ガ"}
    rules |= {"\u00a0": " ", "\u200b": " ", "\t": " ", "´": " \u0301", "\x01": "", "ª": "a"}
    model = io.BytesIO()
    with tempfile.NamedTemporaryFile("w") as table:
        for rule in rules.items():
            print(*(" ".join(f"{ord(c):X}" for c in side) for side in rule), sep="\t", file=table, flush=True)
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=iter(["a"]), model_writer=model, model_type="char", normalization_rule_tsv=table.name, minloglevel=2
        )
    return bytes(sentencepiece_model_pb2.ModelProto.FromString(model.getvalue()).normalizer_spec.precompiled_charsmap)


def unigram(texts: list[str]) -> Tokenizer:
    t = Tokenizer(models.Unigram())
    t.normalizer = normalizers.Precompiled(character_map())
    t.pre_tokenizer = pre_tokenizers.Sequence([pre_tokenizers.WhitespaceSplit(), pre_tokenizers.Metaspace()])
    special = ["<s>", "<pad>", "</s>", "<unk>"]
    t.train_from_iterator(texts, trainers.UnigramTrainer(vocab_size=250, special_tokens=special, unk_token="<unk>"))
    # SentencePiece's scores are short enough to add up exactly, so that paths can tie.
    vocabulary = [(piece, round(score * 16) / 16) for piece, score in json.loads(t.to_str())["model"]["vocab"]]
    t.model = models.Unigram(vocabulary, 3)
    t.post_processor = processors.TemplateProcessing("<s> $A </s>", special_tokens=[("<s>", 0), ("</s>", 2)])
    return t


def main() -> None:
    texts = json.loads(Path("texts.json").read_text(encoding="utf-8"))
    seen = [text.replace("|", "") for text in texts["seen"]] * 2
    made = {"cased": word_piece(seen, False), "uncased": word_piece(seen, True), "bytepair": byte_pair(seen), "unigram": unigram(seen)}
    for name, tokeniser in made.items():
        folder, cut = Path(name), cutter(tokeniser.to_str())
        folder.mkdir(exist_ok=True)
        tokeniser.save(str(folder / "tokenizer.json"), pretty=False)
        answers = (cut(re.findall(r" ?[^ |]+", text)) for text in texts["seen"] + texts["unseen"])
        lines = ("|".join(" ".join(map(str, ids)) for ids in answer) + "\n" for answer in answers)
        (folder / "answers.txt").write_text("".join(lines))


if __name__ == "__main__":
    main()
