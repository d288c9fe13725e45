"""The paper's errata, as the computation finds them."""

import pytest


@pytest.mark.slow
def test_the_papers_errata_come_out_of_the_computation(cazac):
    claims = cazac("paper", "--json").json["claims"]
    assert {(c["place"], c["claim"]) for c in claims if c["agrees"] is False} == {
        ("Table V", "row 1"),
        ("Table V", "last entry of P4, over exp(iπ/8)"),
        ("Form n4", "classes"),
        ("Form F2", "isolated solutions"),
        ("Form F4", "b"),
        ("Form F4", "c"),
        ("Table VIII", "witnesses that hold with T as x(k + r), as defined"),
        ("Radar example", "is CAZAC"),
        ("Radar example", "lobe ratio, dB"),
    }
    ours = {c["claim"]: c["ours"] for c in claims}
    assert (ours["b"], ours["c"], ours["witnesses that hold with T as x(k − r)"]) == ("0.3487760", "0.0975819", "30")
    assert ours["lobe ratio, dB"] == "26.17; the true one has 26.005"
    assert sum(c["agrees"] is True for c in claims) > 45
