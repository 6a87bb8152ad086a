"""Long work shows its progress on a terminal, and only there."""

import io
import sys
import threading

import pytest

import symgen
from symgen import progress

ERASE = "\r\x1b[K"


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.changed = threading.Condition()

    def isatty(self):
        return True

    def flush(self):
        with self.changed:
            self.changed.notify_all()

    def shows(self, text):
        with self.changed:
            return self.changed.wait_for(lambda: self.getvalue().endswith(text), 30)


def terminal(monkeypatch, quiet=0):
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_DRAWINGS", 0.005)
    monkeypatch.setattr(sys, "stderr", Terminal())
    return sys.stderr


def test_stages_nest_and_leave_nothing_behind(monkeypatch):
    screen = terminal(monkeypatch)
    with pytest.raises(KeyboardInterrupt), progress.stage("arm\n\x1b"):
        for k in progress.counted(range(4), "checking"):
            assert screen.shows(f" s] arm  : checking {25 * k}%")
        progress.say("a warning")
        assert screen.shows(" s] arm  ")
        progress.now("last step")
        assert screen.shows(" s] arm  : last step")
        raise KeyboardInterrupt
    assert f"{ERASE}a warning\n" in screen.getvalue()
    assert screen.getvalue().endswith(ERASE)


def test_short_work_shows_nothing(monkeypatch):
    screen = terminal(monkeypatch, quiet=1000)
    assert list(progress.counted("abc", "reading")) == list("abc")
    assert screen.getvalue() == ""


def test_a_build_shows_its_kernels_only_on_a_terminal(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)

    def build(kernel):
        body = {"mass": 1, "com": [1, 0, 0]}
        joint = {"type": "revolute", "parent": "base", "child": "rod"}
        description = {"name": tmp_path.name, "bodies": {"rod": body}, "joints": {"pin": joint}}
        symgen.build(symgen.Mechanism(**description, coordinates=["pin"]), kernels=[kernel])

    monkeypatch.setenv("SYMGEN_CFLAGS", f"-O0 -DNOT_CACHED={hash(tmp_path)}")
    build("gravity")
    assert capsys.readouterr() == ("", "")
    screen = terminal(monkeypatch)
    build("mass_matrix")
    assert "compiling kernels 0%: mass_matrix" in screen.getvalue()
