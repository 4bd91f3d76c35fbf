"""Text comes out as it was typed, however short the file and whatever its encoding."""

import random

import pytest

from pdsc_jax.records.tables import decoded
from tests.running import faults_of

WESTERN = "Köln Qté € £5 ½ m³ Größe niño Ø12 – “x” µm ×3 °C Œuvre ÄÖÜ Steel 12 ***** ™ ÀÉÎ"
OTHERS = " 船 Котлован 😀 مرحبا Łódź"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_short_and_long_texts(encoding):
    draw, words = random.Random(0), (WESTERN + OTHERS * (encoding != "cp1252")).split()
    for count in [1, 2, 3, 10, 1000] * 30:
        text = "Date,Item\n" + draw.choice(",\n").join(draw.choices(words, k=count))
        assert decoded(text.encode(encoding), "it") == text


@pytest.mark.parametrize("head", ['<?xml version="1.0" encoding="{}"?>', "<meta charset={}>"])
@pytest.mark.parametrize(
    ("encoding", "word"),
    [("windows-1251", "Котлован"), ("iso-8859-1", "Köln"), ("cp1252", "€"), ("shift_jis", "鋼材")],
)
def test_a_declared_encoding_holds_unless_the_text_is_utf_8(head, encoding, word):
    text = f"{head.format(encoding)}<a>{word}</a>"
    assert decoded(text.encode(encoding), "it") == decoded(text.encode(), "it") == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("padding", [b"", b"\x1a", bytes(50_000)])
def test_the_only_sign_of_the_encoding_may_come_last(encoding, padding):
    text = "2024-01-01,steel,3\n" * 30_000 + "2024-01-02,Köln,3 €\n"
    assert decoded(text.encode(encoding) + padding, "it") == text


def test_what_is_not_text_is_refused():
    assert "not whole utf-8 text" in faults_of(decoded, random.Random(0).randbytes(999), "it")


def test_an_encoding_that_is_given_must_exist_and_fit():
    assert "'klingon' is not known" in faults_of(decoded, b"a", "it", "klingon")
    assert "not whole utf-8 text" in faults_of(decoded, b"K\xf6ln", "it", "utf-8")
    assert "not whole utf-16 text" in faults_of(decoded, "Item".encode("utf-16")[:-1], "it")
