"""Trimming, shifting, speed, reversing, resampling, smoothing, and renaming and picking tracks."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import quatrain as qt
from quatrain import edit
from support import IDENTITY, Z, apart, close, same, turning
from support.clips import random_motion, same_events, same_poses
from support.walker import figure, walker

SEEDS = range(8)


def random_times(duration):
    return np.append(np.random.default_rng(1).uniform(0, duration, 60), [0, duration])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_trimmed_clip_is_that_part_of_the_old_one(seed):
    model = random_motion(seed)
    clip = model.clips[0]
    start, end = np.random.default_rng(seed).uniform((0, 0.6), (0.24, 0.74)) * clip.duration
    part = edit.trim(clip, start, end)
    assert (part.duration, part.extras) == (end - start, {"take": seed})
    assert all(0 <= c.times[0] <= c.times[-1] <= part.duration for t in part.tracks for c in t.curves.values())
    same_poses(model, part, random_times(part.duration), clip, random_times(part.duration) + start, 2e-5)
    same_events(part, {"left_step": clip.duration / 4 - start})


def test_a_trim_can_be_one_pose_or_run_past_the_end_but_not_backwards():
    model = random_motion(3)
    clip = model.clips[0]
    same_poses(model, edit.trim(clip, 0.3, 0.3), 0, clip, 0.3)
    assert edit.trim(clip, end=99).duration == clip.duration
    with pytest.raises(ValueError, match="after the end"):
        edit.trim(clip, 50)


def test_a_clip_timed_from_the_epoch_shifts_to_zero():
    epoch = 1_700_000_000
    curve = qt.RotationCurve([epoch, epoch + 2], [IDENTITY, Z(90)], "slerp")
    clip = edit.shift_to_zero(qt.Clip(rotation=curve, scale=qt.VectorCurve([0], [(2, 2, 2)]), events={"a": epoch + 1}))
    assert (clip.duration, clip.events) == (2, {"a": (1,)})
    same(clip.tracks[0].rotation(1), Z(45))
    assert clip.tracks[0].scale.times.tolist() == [0]


@pytest.mark.parametrize("seed", SEEDS)
def test_speed_scales_the_timeline_and_the_events(seed):
    model = random_motion(seed)
    clip, times = model.clips[0], random_times(model.clips[0].duration)
    fast = edit.change_speed(clip, 2.5)
    same_poses(model, fast, times / 2.5, clip, times)
    same_events(fast, {name: np.divide(when, 2.5) for name, when in clip.events.items()})


@pytest.mark.parametrize("seed", SEEDS)
def test_reversing_runs_time_backwards_and_twice_is_the_identity(seed):
    model = random_motion(seed)
    clip = model.clips[0]
    times = np.append(random_times(clip.duration), model.sample().times)  # At the keys too, where steps jump.
    back = edit.reverse(clip)
    same_poses(model, back, clip.duration - times, clip, times, 2e-5)
    assert back.events["end"] == (0,)
    same_poses(model, edit.reverse(back), times, clip, tolerance=2e-5)  # That is for splines: the rest are exact.
    exact = edit.pick(clip, [t.target for t in clip.tracks if t.rotation.interpolation != "spline"])
    same_poses(model, edit.reverse(edit.reverse(exact)), times, exact, tolerance=1e-12)
    same_events(edit.reverse(back), clip.events)


def test_backwards_a_foot_lifts_where_it_landed():
    assert edit.reverse(turning(events={"left_foot_down": 0.25})).events == {"left_foot_up": (0.75,)}


@pytest.mark.parametrize("seed", range(3))
def test_resampling_gives_even_keys_on_the_old_curves(seed):
    model = random_motion(seed)
    clip = edit.resample(model.clips[0], 24)
    times = model.sample(clip).times
    close(times[:-1], np.arange(len(times) - 1) / 24, 1e-12)
    assert times[-1] == clip.duration == model.clips[0].duration and clip.events == model.clips[0].events
    same_poses(model, clip, times, 0)


def shaky_spin(noise):
    random, times = np.random.default_rng(0), np.arange(201) / 100
    spin = qt.quat.from_axis_angle((1, 2, 3), 9 * times)
    shaken = qt.quat.multiply(spin, qt.quat.from_rotation_vector(random.normal(0, noise, (201, 3))))
    path = np.outer(times, (1, 0, 3)) + random.normal(0, noise, (201, 3))
    return spin, path, qt.Clip.from_arrays([None], shaken * random.choice([-1, 1], (201, 1)), path, fps=100)


def test_smoothing_is_scipys_gaussian_and_takes_jitter_out_of_a_spin():
    spin, path, clip = shaky_spin(0.02)
    track = edit.smooth(clip, 0.1).tracks[0]
    close(track.position.values[20:-20], gaussian_filter1d(path, 5, axis=0)[20:-20], 1e-9)
    assert apart(track.rotation.rotations[20:-20], spin[20:-20]) < apart(clip.tracks[0].rotation.rotations, spin) / 4


@pytest.mark.parametrize("loop", [False, True])
def test_smoothing_keeps_steady_motion_to_its_very_ends(loop):
    spin, path, clip = shaky_spin(0)
    track = edit.smooth(clip, 0.1, loop=loop).tracks[0]
    same(track.rotation.rotations, spin, 1e-9)
    close(track.position.values, path, 1e-9)


def test_a_loop_is_still_one_after_smoothing():
    model = walker(1.3, travel=False)
    poses = model.sample(edit.smooth(edit.loop(model.clips[0]), 0.2))
    same(poses.rotations[0], poses.rotations[-1], 1e-9)


def test_a_renamed_clip_plays_on_a_skeleton_with_other_names_and_can_still_be_mirrored():
    model = walker(1)
    names, parents, offsets = zip(*[("rig:" + n.name, n.parent, n.position) for n in model.nodes], strict=True)
    other, clip = qt.Model.from_skeleton(names, parents, offsets), edit.rename(model.clips[0], "rig:{}".format)
    close(other.sample(clip).world_positions, model.sample().world_positions, 0)
    close(other.sample(edit.mirror(clip)).world_positions, model.sample(edit.mirror(0, model)).world_positions, 0)
    assert edit.rename(turning(), {None: "Head"}).tracks[0].target == "Head"


def test_tracks_are_picked_by_name_pattern_branch_and_channel():
    def picked(*names, **options):
        return [track.target for track in edit.pick(walker(1).clips[0], *names, **options).tracks]

    assert picked(["Head", "*Arm"]) == ["Head", "LeftArm", "RightArm"]
    assert picked("Spine", without="RightArm", below=True) == ["Spine", "Head", "LeftArm", "LeftHand"]
    assert picked(channels="position") == ["Hips"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda clip: edit.trim("walk"), "clip must be a Clip"),
        (lambda clip: edit.change_speed(clip, -1), "factor must be above zero"),
        (lambda clip: edit.resample(clip, 1e12), "lower fps"),
        (lambda clip: edit.smooth(clip, np.nan), "seconds must be finite"),
        (lambda clip: edit.rename(clip, {"Haed": "Skull"}), "did you mean 'Head'"),
        (lambda clip: edit.rename(clip, {"Head": "Spine"}), "would both be named 'Spine'"),
        (lambda clip: edit.pick(clip, "Tail*"), "no track named"),
        (lambda clip: edit.pick(clip, channels="colour"), "no channel named"),
        (lambda clip: edit.mirror(turning("Head")), "pass the model"),
        (lambda clip: edit.mirror(turning("Tail"), figure()), "no track of clip"),
        (lambda clip: edit.join(clip), "a list of clips"),
        (lambda clip: edit.join([]), "at least one clip"),
        (lambda clip: edit.loop(clip, 0.3), "model must be a Model"),
        (lambda clip: edit.keep_in_place(edit.convert(walker(1), up="-z").clips[0]), 'load its file with up="z"'),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(walker(1).clips[0])


EDITS = [
    edit.trim,
    edit.shift_to_zero,
    edit.reverse,
    edit.smooth,
    edit.mirror,
    edit.loop,
    edit.keep_in_place,
    edit.mark_contacts,
    edit.pick,
    lambda clip: edit.resample(clip, 30),
    lambda clip: edit.join([clip, clip]),
]


@pytest.mark.parametrize("change", EDITS)
@pytest.mark.parametrize("tracks", [True, False])
def test_every_edit_takes_a_single_pose_and_a_clip_with_no_tracks(change, tracks):
    model = walker(0)
    clip = model.with_clips([qt.Clip(model.clips[0].tracks * tracks, events={"go": 0})]).clips[0]
    changed = change(clip)
    assert changed is not clip and (changed.duration, changed.events) == (0, {"go": (0,)})
    close(model.sample(changed, 0).world_positions[2], model.sample(clip, 0).world_positions[2])
