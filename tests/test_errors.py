"""Bad input raises an InputError that names its arguments, and a command names their flags."""

import pickle

import nbmlgd
import numpy as np
import pytest
from nbmlgd._errors import message_of, naming

from support import load, small_code


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (lambda: nbmlgd.Decoder(small_code(), max_iterations=1.5), ["max_iterations"]),
        (lambda: nbmlgd.Decoder(small_code(), max_iterations=-1), ["max_iterations"]),
        (lambda: nbmlgd.Decoder(small_code(), "résumé"), ["algorithm"]),
        (lambda: nbmlgd.Decoder(small_code(), "ems", größe=1), ["größe"]),
        (lambda: nbmlgd.Decoder(small_code(), "iisrb", xi1=np.pi), ["xi1", "xi2", "zeta"]),
        (lambda: nbmlgd.Decoder(small_code()).decode([1.0]), ["soft"]),
        (lambda: nbmlgd.Code([[1, 1]], 16, 0x11), ["polynomial"]),
        (lambda: nbmlgd.load_code("peg-32-16", circulant=3), ["circulant"]),
        (lambda: nbmlgd.link_code(96, 2), ["rate"]),
        (lambda: load("peg-32-16").packet_bits(0), ["payload_bytes"]),
    ],
)
def test_an_error_from_python_or_from_cpp_names_its_arguments(call, arguments):
    with pytest.raises(nbmlgd.InputError) as caught:
        call()
    assert isinstance(caught.value, ValueError) and not isinstance(caught.value, TypeError)
    copy = pickle.loads(pickle.dumps(caught.value))  # as from a worker
    assert list(copy.arguments) == arguments and str(copy) == str(caught.value)


def test_a_wrong_type_is_still_a_type_error():
    with pytest.raises(TypeError) as caught:
        nbmlgd.Decoder(small_code(), max_iterations="5")
    assert isinstance(caught.value, nbmlgd.InputError)
    assert caught.value.arguments == ("max_iterations",)


def test_only_the_names_of_arguments_are_spelled_anew():
    message = "my `q`=3 q.txt: " + naming("pass the `q`, or `other`") + " q"
    assert message == "my `q`=3 q.txt: pass the q, or other q"
    assert message_of(UserWarning(message)).spelled({"q": "--q"}) == (
        "my `q`=3 q.txt: pass --q, or other q"
    )
