"""Known optima on real files, from the command line."""

import json

import pytest

SF = (
    "spopt_sf/SF_network_distance_candidateStore_16_censusTract_205_new.csv -k 4 "
    "--columns client=DestinationName,site=name"
)
BRIGHTON = "lokigi/brighton_travel_matrix_driving.csv -k 2"
PMEDCAP = "../orlib/pmedcap1.txt --capacity capacity --loads demand --number"


@pytest.mark.parametrize(
    ("command", "optimum"),
    [
        (f"center {SF}", 7403.0638108),
        (f"median {SF} --weights demand", 2848268129.7145),
        (f"center {BRIGHTON}", 1001.33),
        (f"median {BRIGHTON} --weights lokigi/brighton_demand.csv", 117524339.62),
        ("center tntp/SiouxFalls_net.tntp -k 3", 9),
        ("center tntp/SiouxFalls_net.tntp tntp/SiouxFalls_flow.tntp -k 3", 16.5977428751),
        ("center tntp/Anaheim_net.tntp -k 10", 7.579924243),
        ("center tntp/Anaheim_net.tntp -k 10 --length free_flow_time,cost", 7.9818232556),
        ("center osmnx/piedmont.graphml -k 5", 1127.097),
        ("center dimacs9/rome99.gr -k 5", 20671),
        ("center dimacs9/rome99.gr -k 5 --direction to-site", 20696),
        ("center dimacs9/rome99.gr -k 10", 13926),
        ("center pace16/NY.gr.xz -k 5", 176),
        *((f"median {PMEDCAP} {n}", best) for n, best in enumerate((713, 740, 751, 651, 664), 1)),
    ],
)
def test_optimum(cli, data, monkeypatch, command, optimum):
    monkeypatch.chdir(data / "roads")
    result = json.loads(cli("solve", *command.split(), "--json")[1])
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum, rel=1e-9))
