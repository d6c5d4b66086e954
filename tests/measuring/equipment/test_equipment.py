from station.instruments.roles import InstrumentFault


def test_a_supply_channel_that_will_not_turn_off_does_not_keep_the_other_on(new_floor, monkeypatch):
    asked = []

    def disarm(channel):
        asked.append(channel)
        raise InstrumentFault("it refuses.")

    with new_floor("two-nests") as floor:
        monkeypatch.setattr(floor.start().line._equipment.supply, "disarm", disarm)
    assert asked == [1, 2]
