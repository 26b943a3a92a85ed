import pytest

from kurtomax import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("KURTOMAX_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_result_is_worked_out_once(folder):
    assert [cache.kept("a", lambda: b"1"), cache.kept("a", lambda: b"2"), cache.kept("b", lambda: b"3")] == [
        b"1",
        b"1",
        b"3",
    ]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1], lambda data: data[:-1] + b"x"])
def test_damage_only_costs_time(folder, damage):
    cache.kept("a", lambda: b"right")
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert cache.kept("a", lambda: b"again") == b"again"


def test_another_results_file_is_not_taken(folder):
    cache.kept("a", lambda: b"1")
    cache.kept("b", lambda: b"2")
    first, second = folder.iterdir()
    first.write_bytes(second.read_bytes())
    assert (cache.kept("a", lambda: b"1"), cache.kept("b", lambda: b"2")) == (b"1", b"2")


def test_it_need_not_be_writable(folder):
    folder.write_text("a file is in the way")
    assert cache.kept("a", lambda: b"1") == b"1"


def test_its_size_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_FILES", 6)
    for key in "abcdefghij":
        cache.kept(key, lambda: b"1")
    assert len(list(folder.iterdir())) <= 6
