from ospfd_te.daemon.cycle import choice
from tests.support.daemon import BUSY


def test_a_cycle_that_runs_out_of_memory_says_so_without_a_traceback(rig, monkeypatch, caplog):
    def make_plan(*_, **__):
        raise MemoryError

    monkeypatch.setattr(choice, "make_plan", make_plan)
    assert "the memory ran out" in rig.cycle(BUSY).sentence.lower()
    assert "Traceback" not in caplog.text
