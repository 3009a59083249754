from pintrack.footage.cache import FrameCache


def test_the_least_recently_used_frame_goes_first():
    cache = FrameCache(30)
    for frame in range(3):
        cache.put(frame, str(frame), 10)
    cache.get(0)
    cache.put(3, "3", 10)
    cache.put(3, "3", 10)
    assert [cache.get(frame) for frame in range(4)] == ["0", None, "2", "3"]
    assert cache.size == 30


def test_a_frame_larger_than_the_limit_is_held_alone():
    cache = FrameCache(5)
    cache.put(0, "a", 10)
    cache.put(1, "b", 10)
    assert (cache.get(0), cache.get(1), cache.size) == (None, "b", 10)
