import json

import pytest

FILES = {
    "homes.csv": "name,x,y,people\n1,0,0,5\n2,4,0,1\n3,10,0,2\n",
    "shops.csv": "name,x,y,rent\n3,1,0,1\n2,9,0,1\n1,5,0,7\n",
    "long.csv": "shop,home,km\na,1,1\na,2,3\nb,2,1\nb,3,9\n",
    "wide.csv": ",p,q\na,1,8\nb,3,3\n",
    "sets.json": '{"a": [1, 2], "b": [1], "c": [2]}',
    "prices.csv": "name,price\na,5\nb,1\nc,1\n",
    "villages.csv": "village,near,far\nAsh,5,30\nElm,9,8\n",
    "pairs.csv": "skill|person\nsql|Ana\nlaw|Ana\nsql|Bo\n",
    "grid.csv": "name,e,n\na,0,0\nb,1,0\nc,2,0\n",
    "triangle.csv": ",1,2,3\n1,,,\n2,4,,\n3,3,7,\n",
    "ends.csv": "name,lon,lat,rent\na,4,52,1\nb,4.1,52,2\n",
    "road.geojson": '{"type": "Feature", "properties": {"minutes": 7, "weight": 3}, "geometry": '
    '{"type": "LineString", "coordinates": [[4, 52], [4.1, 52]]}}',
    "old.txt": "2\n",
}
POINTS = "homes.csv --sites shops.csv"
LONG = "long.csv --site shop --demand home --cost km"
pytestmark = pytest.mark.usefixtures("write_input_files")


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ("--points homes.csv --distance 6", "2"),
        (f"{POINTS} --distance 5", "1"),
        (f"{POINTS} --radius 5 --weights rent", "3 2"),
        (f"{POINTS} --distance 1 --targets 3", "2"),
        (f"{POINTS} --distance 5 --forbidden 1", "3 2"),
        (f"{POINTS} --distance 1 --budget 1 --values people", "3"),
        (f"{POINTS} --k-center 2", "3 2"),
        (f"{POINTS} --keep old.txt", "2"),
        (f"{POINTS} --distance 6 --budget 9 --weights rent --prefer cheap", "3 2"),
        (LONG, "a b"),
        (f"{LONG} --distance 3 --unreachable skip", "a"),
        ("--costs wide.csv --distance 3", "b"),
        ("--costs villages.csv --demand village --distance 15", "near"),
        ("triangle.csv --symmetric --self-cost 0 --distance 4", "1"),
        ("grid.csv --coordinates e,n --distance 1", "b"),
        ("ends.csv --streets road.geojson --lengths minutes --distance 7 --weights rent", "a"),
        ("ends.csv --streets road.geojson --no-lengths --distance 7", "a b"),
        ("--sets pairs.csv --site person --delimiter |", "Ana"),
        ("--sets sets.json", "a"),
        ("--sets sets.json --nodes prices.csv --weights price", "b c"),
    ],
)
def test_command_prints_expected_sites(run, arguments, names):
    status, out, err = run(arguments)
    assert (status, out.split()) == (0, names.split())
    assert "warning" not in err


def test_json_output_has_radius_and_unreachable_targets(run):
    result = json.loads(run(f"{POINTS} --k-center 1 --output-format json")[1])
    assert (result["radius"], result["lower_bound"], result["optimal"]) == (5, 5, True)
    result = json.loads(run(f"{LONG} --distance 3 --unreachable skip --output-format json")[1])
    assert result["unreachable"]["names"] == ["3"]


def test_budgets_output_is_csv_or_json(run, tmp_path):
    arguments = f"{POINTS} --distance 1 --values people --budgets 1,2"
    assert run(f"{arguments} --plot curve.svg")[1].splitlines() == [
        "budget,size,weight,value,share,upper_bound,optimal,members",
        '1,1,1,5,0.625,5,1,"3"',
        '2,2,2,7,0.875,7,1,"3;2"',
    ]
    assert "share of the value covered" in (tmp_path / "curve.svg").read_text()
    result = json.loads(run(f"{arguments} --nested --output-format json")[1])
    assert (result["order"]["names"], result["curve"][1]["value"]) == (["3", "2"], 7)


def test_summary_of_the_input_is_printed(run):
    expected = "2 sites from the rows, 2 demand points from the columns, 4 costs from 1 to 8"
    assert run("--costs wide.csv")[2].count(expected) == 1


def test_verify_resolves_names_to_sites(run):
    assert run(f"verify {POINTS} old.txt --distance 9")[0] == 0
    assert run(f"verify {POINTS} old.txt --distance 8")[0] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{LONG} --distance 3", "distance=9 would reach it. Pass --unreachable 'skip'"),
        ("long.csv --costs", "are --site, --demand and --cost"),
        (f"{POINTS} --sets", "--sets cannot be combined with --points"),
        (f"{POINTS} --directed", "--directed cannot be combined with --points"),
        (f"{POINTS} --k-center 1 --distance 2", "--k-center cannot be combined with --distance"),
        (f"{POINTS} -o shops.csv", "would overwrite the file of --sites"),
        (f"{POINTS} --budgets 1,2 -o a.geojson", "--budgets writes CSV or JSON"),
        (f"{POINTS} --nested", "--nested needs --budgets"),
        ("long.csv --radius 2", "--radius needs --points or --costs"),
        ("--sets sets.json --nodes shops.csv --nodes-key name", "'3' is no site"),
    ],
)
def test_invalid_flags_exit_with_status_2(run, arguments, message):
    status, _, err = run(arguments)
    assert status == 2
    assert message in err
