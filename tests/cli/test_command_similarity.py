import pytest

FILES = {
    "pairs.csv": "a,b,r2,pop\nx,y,0.9,1\ny,z,0.8,1\nz,w,0.1,1\nx,y,0.2,2\n",
    "mash.tsv": "x\ty\t0.01\t0\t900/1000\ny\tz\t0.02\t0\t800/1000\n",
    "vectors.csv": "name,u,v\nx,0,0\ny,3,4\nz,6,8\n",
    "items.txt": "q\nx\ny\nz\n",
    "prices.csv": "name,price\nx,1\ny,5\nz,1\n",
}
pytestmark = pytest.mark.usefixtures("write_input_files")


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ("pairs.csv --min-similarity 0.8", "y w"),
        ("pairs.csv --min-similarity 0.8 --layer pop", "x y w"),
        ("pairs.csv --min-similarity 0.85 --source b --target a --value r2 --directed", "y z w"),
        ("mash.tsv --max-distance 0.05 --items items.txt", "q y"),
        ("mash.tsv --max-distance 0.05 --nodes prices.csv --weights price", "x z"),
        ("vectors.csv --metric euclidean --max-distance 5", "y"),
        ("vectors.csv --metric euclidean --max-distance 99 --k-center 1", "y"),
    ],
)
def test_command_prints_representatives(run, arguments, names):
    status, out, err = run(arguments)
    assert (status, out.split()) == (0, names.split())
    assert "items from" in err and "warning" not in err


@pytest.mark.parametrize(
    ("arguments", "column", "values"),
    [
        ("pairs.csv --min-similarity 0.8", "similarity", (0.9, 1.0, 0.8)),
        ("mash.tsv --max-distance 0.05", "distance", (0.01, 0.0, 0.02)),
    ],
)
def test_assignment_lists_each_item_with_its_value(run, tmp_path, arguments, column, values):
    assert run(f"{arguments} --assignment out.csv")[0] == 0
    rows = [f'"{name}",{i},"y",1,{values[i]}' for i, name in enumerate("xyz")]
    expected = [f"name,id,member,member_id,{column}", *rows]
    assert (tmp_path / "out.csv").read_text().splitlines()[:4] == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("vectors.csv --metric cosine", "exactly one of --min-similarity and --max-distance"),
        ("mash.tsv --max-distance 1 --radius 1", "--radius cannot be combined with --max-distance"),
        ("mash.tsv --max-distance 1 --max-pairs 1", "--max-pairs allows 1"),
        ("mash.tsv --max-distance 1 --items items.txt -o items.txt", "would overwrite"),
    ],
)
def test_invalid_flags_are_refused(run, arguments, message):
    status, _, err = run(arguments)
    assert status == 2 and message in err
