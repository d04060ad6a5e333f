import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd_te.formats.text.units import exact_rate, format_rate, parse_duration, parse_rate


@pytest.mark.parametrize(
    "text",
    [
        *("1100000000", "1.1e9", "1.1E+09", "1.1G", "1.1g", "1,1G", "1100M", "1100000k", ".0011T"),
        *("1.1 Gbps", "1.1Gb/s", "1.1 Gbit/s", "1100 mbps", "1.1 GBPS", "1.1GbE", "1.1 gigabit/s"),
        *("1,100,000,000", "1.100.000.000,0", "1 100 000 000", "1'100'000'000", "1_100_000_000"),
        *("137.5 Mbyte/s", "1100 MBITPERSEC", "+1100000000 bit/s", 1.1e9),
    ],
)
def test_spellings_of_a_rate_give_exactly_the_same_number(text):
    assert parse_rate(text) == 1_100_000_000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "not a rate") for text in ("", "fast", "nan", "inf", "0x10", "5 pps", "5%", "1e")),
        *((text, "points and commas") for text in ("1.2.3", "10 20", "1,23.4")),
        *((text, "bits or bytes") for text in ("10 GB/s", "10MBps", "10GB")),
        ("-1G", "negative"),
        ("1e999", "too large"),
    ],
)
def test_a_bad_rate_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_rate(text)


def test_three_digits_after_a_mark_need_the_mark_to_be_known():
    assert parse_rate("1,234", decimal_mark=",") == parse_rate("1.234") == 1.234
    assert parse_rate("1.234", decimal_mark=",") == parse_rate("1,234") == 1234
    with pytest.raises(ValueError, match="thousands separator"):
        parse_rate("1,234", decimal_mark=None)


@given(st.floats(min_value=0, max_value=1e21))
def test_an_exact_rate_reads_back_as_the_same_number(rate):
    assert parse_rate(exact_rate(rate)) == rate


@pytest.mark.parametrize(
    ("rate", "text"),
    [(0, "0 bit/s"), (41.5e9, "41.5 Gbit/s"), (999.7e6, "1 Gbit/s"), (float("inf"), "unlimited")],
)
def test_rates_are_shown_to_three_figures(rate, text):
    assert format_rate(rate) == text


@pytest.mark.parametrize("text", [5400, "5400", "5400s", "90m", "90 Min", "1.5h", "1h 30m"])
def test_spellings_of_a_duration_agree(text):
    assert parse_duration(text) == 5400


@pytest.mark.parametrize("text", ["", "-5m", "soon", "5 months", "1h30", "1:30", "1e999", True])
def test_a_bad_duration_is_refused(text):
    with pytest.raises(ValueError, match="duration"):
        parse_duration(text)
