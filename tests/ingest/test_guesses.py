"""Tables in which a plausible guess is the wrong one."""

import pytest

from odt_engine import InputError, Query, mine
from tests.ingest.files import cells_of, links_of, notes_of, strip, write

MONDAY = {("A", "B", 0, "07:15"): 1}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("origin,destination,trip_date,trip_time,last_updated", "A,B,2024-03-25,07:20,2024-04-06 03:12:11"),
        ("created_at,origin,destination,trip_time", "2024-03-22 03:12:11,A,B,2024-03-25 07:20"),
        ("Date,Origin,Destination,Time", "2024-03-25,A,B,1899-12-30 07:20:00"),
        ("Date,Origin,Destination,Time", "2024-03-25,A,B,1900-01-01 07:20:00"),
        ("home_taz,work_taz,o_taz,d_taz,depart_time", "H,W,A,B,2024-03-25 07:20"),
        ("o_purpose,d_purpose,o_bg,d_bg,time", "home,work,A,B,2024-03-25 07:20"),
        (
            "boarding_stop_sequence,boarding_stop,alighting_stop_sequence,alighting_stop,time",
            "1,A,5,B,2024-03-25 07:20",
        ),
        ("otaz,dtaz,checkin_time,checkout_time", "A,B,2024-03-25 08:30,2024-03-25 07:20"),
        ("from,to,day_of_week,time", "A,B,Monday,07:20"),
        ("from,to,time", "X,Y,unknown\nA,B,2024-03-25 07:20"),
        ("from,to,time", "A,B,25MAR2024:07:20:00"),
        ("from,to,time", "A,B,25-MAR-24 07.20.00.000000 AM"),
        ("from,to,time,commuters", "A,B,2024-03-25 07:20,1\nTotal,Total,2024-03-25 07:20,1"),
    ],
)
def test_the_trips_own_columns_are_found(header, row, load):
    assert cells_of(load(f"{header}\n{row}\n")) == MONDAY


def test_what_was_passed_over_is_reported(load):
    data = load("origin_state,origin_county,dest_state,dest_county,value\nX,a,X,b,5\nX,b,X,c,7\n")
    assert data.zones.ids == ("a", "b", "c")
    assert "not from 'origin_state'" in notes_of(data) and "'value' is a count" in notes_of(data)
    assert "not from 'booked'" in notes_of(load("from,to,booked,start\na,b,2024-03-01 08:00,2024-03-02 09:00\n"))
    assert "'5329.1', '5329.10'" in notes_of(load("from,to\n5329.1,5329.10\n"))
    assert "'NA' is taken for a zone" in notes_of(load("from,to\nNA,ZA\n"))


def test_durations_and_months_are_not_times_and_dates(load):
    assert load("from,to,date,ride_length\nA,B,2024-03-25,00:12:10\n").step_minutes == 1440
    assert load("from,to,month,hour\nA,B,2024-06-01,7\n").day_counts is None


def test_day_names_allow_day_sets_but_claim_no_dates(load):
    data = load("from,to,day_of_week,hour\nA,B,Sat,7\nB,A,Tue,7\n")
    assert (data.report.first_date, data.day_counts) == (None, (0, 1, 0, 0, 0, 1, 0))
    assert mine(data, Query(days="mon-fri")).to_frame()["origins"].tolist() == ["B"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("checkout_station,checkin_station\nA,B\n", "which columns are the origin"),
        ("from,to,hour,am_pm\nA,B,5,PM\n", "AM and PM"),
        ("fecha|periodo|origen|destino|viajes\n20240325|7|A|B|2\n", "--time-unit"),
        ("2024-03-25 07:00,1,2,5\n", "which columns are the origin"),
    ],
)
def test_what_cannot_be_told_is_asked(content, cause, load):
    with pytest.raises(InputError, match=cause):
        load(content)


@pytest.mark.parametrize("taz", [[3, 1, 2, 4, 9], [3, 1, 2, 2]])
def test_row_numbers_lose_even_where_they_match_more(taz, load):
    zones = strip(len(taz), OBJECTID=range(1, len(taz) + 1), TAZ=taz)
    assert load("origin,destination\n1,2\n3,1\n2,3\n5,1\n", zones).report.columns["zone_id"] == "TAZ"


@pytest.mark.parametrize(
    "text",
    [
        "id,from,to\n1,2,3\n2,4,1\n",
        "line,station1,station2\n1,2,3\n2,1,4\n",
        ",a,b\n0,2,3\n1,1,4\n",
        'id,neighbours\n1,4\n2,3\n3,"2;3"\n4,\n',
    ],
)
def test_an_edge_lists_header_says_where_the_ids_are(text, load, tmp_path):
    assert links_of(load(edges=write(tmp_path / "edges.csv", text))) == {"2-3", "1-4"}
