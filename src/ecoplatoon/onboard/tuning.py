"""The weights and thresholds of the planner and the controllers. docs/tuning.md gives advice."""

from pydantic import Field

from ecoplatoon.core.settings import (
    Acceleration,
    Fraction,
    Metres,
    Number,
    Seconds,
    Settings,
    Speed,
)


class PlannerSettings(Settings):
    """The `eco` planner. Its weights are in J/kg, per second and per squared unit."""

    acceleration_weight: Number = Field(1.0, ge=0.01, le=1_000)
    """Per (m/s²)². More is smoother, and follows the hills less."""
    jerk_weight: Number = Field(1.0, ge=0.01, le=1_000)
    """Per (m/s³)²."""
    crawl_weight: Number = Field(0.5, ge=0.01, le=1_000)
    """Per (m/s)² below `control.min_speed`."""
    acceleration_share: Fraction = Field(0.75, ge=0.1, le=1)
    """Of `control.max_acceleration`. What a plan leaves is for the MPCs to correct with."""
    deceleration_share: Fraction = Field(0.8, ge=0.1, le=1)
    """Of `control.max_deceleration`, likewise."""
    drive_share: Fraction = Field(0.95, ge=0.5, le=1)
    """Of the weakest vehicle's power and spare traction, likewise."""
    amber_margin: Seconds = Field(0.25, ge=0, le=10)
    """s before amber by which the last vehicle is planned to cross. More lets more greens go."""
    red_margin: Seconds = Field(1.0, ge=0.5, le=10)
    """s before red, likewise. It decides where a light has little or no amber."""
    amber_cost: Number = Field(60, ge=0, le=100_000)
    """J/kg that must be saved for a crossing to be planned in amber's `control.amber.grace`.
    60 is about 10 s. At the highest value, none ever is."""
    patience: Fraction = Field(0.5, ge=0, le=1)
    """The chance that a red of unknown length is over when the platoon is planned to get there.
    More stops less often, and is slower."""
    caution: Fraction = Field(0.4, ge=0, le=2)
    """How much it eases off before a light that is on the map but not heard yet. At 1, it weighs
    the whole braking that this is expected to save."""
    split_cost: Number = Field(80, ge=0, le=100_000)
    """J/kg that a vehicle loses, beyond its wait, when a light leaves it behind: it brakes late,
    and drafts less. More keeps the platoon together."""
    queue_wave_speed: Speed = Field(6.0, ge=1, le=30)
    """m/s at which the start-up runs back through a queue. 6 is a car every 1.25 s."""
    queue_start_up: Seconds = Field(2.0, ge=0, le=20)
    """s from the first movement of a queue's last car until it can be followed."""
    lookahead_lights: int = Field(10, ge=1, le=50)
    """Lights in one plan. This and the next two bound the work of a replan. A vehicle that plans
    for itself does so within its control step, and so takes no more than their defaults."""
    lookahead_distance: Metres = Field(3_000, ge=100, le=10_000)
    """m of road in one plan."""
    lookahead_time: Seconds = Field(300, ge=10, le=1_000)
    """s of cruising in one plan."""
    replan_position_error: Metres = Field(3.0, gt=0, le=100)
    """m off the plan, or by which a queue's tail has moved, that call for a new plan."""
    replan_speed_error: Speed = Field(1.5, gt=0, le=20)
    """m/s off the plan that call for a new one."""
    min_plan_age: Seconds = Field(1.0, ge=0, le=10)
    """s that a plan is kept, unless a new light comes into reach."""
    max_plan_age: Seconds = Field(60, ge=1, le=600)
    """s after which a plan is made again in any case."""


class LeaderSettings(Settings):
    """The MPC of a vehicle that tracks a plan. Weights are per second and per squared unit."""

    position_weight: Number = Field(0.1, ge=0, le=1_000)
    """Per m². A plan is made on a smoothed road, so a high one pulls up to a crest and brakes."""
    speed_weight: Number = Field(0.5, ge=0.001, le=1_000)
    """Per (m/s)²."""
    jerk_weight: Number = Field(0.3, ge=0.001, le=1_000)
    """Per (m/s³)²."""
    braking_weight: Number = Field(0.1, ge=0, le=1_000)
    """Per J/kg that the brakes waste."""
    max_position_error: Metres = Field(3.0, ge=0, le=100)
    """m behind or ahead of the plan that are made up. The rest is left to the next plan."""
    planner_timeout: Seconds = Field(3.0, ge=1, le=60)
    """s without a word from the planner, after which the leader plans for itself."""


class FollowerSettings(Settings):
    """The MPC of a vehicle that follows another. Weights are per second and per squared unit."""

    spacing_weight: Number = Field(0.06, ge=0.001, le=1_000)
    """Per m² of spacing error. A low one lets a follower coast when its predecessor does."""
    speed_weight: Number = Field(0.5, ge=0.001, le=1_000)
    """Per (m/s)²."""
    acceleration_weight: Number = Field(0.1, ge=0, le=1_000)
    """Per (m/s²)²."""
    jerk_weight: Number = Field(0.5, ge=0.001, le=1_000)
    """Per (m/s³)²."""
    braking_weight: Number = Field(0.1, ge=0, le=1_000)
    """Per J/kg that the brakes waste."""
    leader_share: Fraction = Field(0.25, ge=0, le=10)
    """The weight of the leader's delayed motion, as a share of the spacing and speed weights."""
    max_spacing_error: Metres = Field(4.0, gt=0, le=100)
    """m of spacing error that act at once. With more, a follower rushes up and then brakes."""
    join_distance: Metres = Field(15, ge=0, le=1_000)
    """m beyond its desired gap within which a vehicle that drives alone follows again."""
    split_distance: Metres = Field(40, ge=1, le=1_000)
    """m beyond its desired gap at which a follower plans for itself. Keep it above the last."""
    min_time_alone: Seconds = Field(3.0, ge=0, le=60)
    """s before it may follow again, so that it does not switch back and forth."""
    regrouping_share: Fraction = Field(0.4, ge=0, le=0.8)
    """Of the speed limit, that the front gives up to wait for those whom a light has left behind.
    It does so only where they can meet before its next line. At 0 it never waits for them."""
    prediction_timeout: Seconds = Field(1.0, ge=0.1, le=5)
    """s for which a prediction is used. Then CACC falls back to the range sensor."""
    unconnected_time_gap: Seconds = Field(0.5, ge=0, le=5)
    """s of further headway behind a vehicle that sends no predictions, for the leader too."""
    widening_rate: Number = Field(0.1, gt=0, le=1)
    """s of headway per second, with which the gap opens when predictions stop."""
    closing_rate: Number = Field(0.04, gt=0, le=1)
    """s of headway per second, with which it closes again."""


class ComfortSettings(Settings):
    """The soft limits of both MPCs. Penalties are per second and per squared unit of excess."""

    acceleration_share: Fraction = Field(0.9, ge=0.1, le=1)
    """Of `control.max_acceleration` and `max_deceleration`. Soft limits give a little."""
    jerk_share: Fraction = Field(0.8, ge=0.1, le=1)
    """Of `control.max_jerk`, likewise."""
    gentle_deceleration: Acceleration = Field(1.3, ge=0.2, le=6)
    """m/s² with which to slow for a vehicle or a red light that is still far off."""
    acceleration_penalty: Number = Field(1_000, ge=1, le=100_000)
    """Per (m/s²)²."""
    jerk_penalty: Number = Field(300, ge=1, le=100_000)
    """Per (m/s³)²."""
    speed_penalty: Number = Field(10_000, ge=1, le=100_000)
    """Per (m/s)² over the limit."""
    stopping_penalty: Number = Field(200, ge=1, le=100_000)
    """Per m² of stopping room. A low one leaves more of the braking to the safety filter."""


class AmberSettings(Settings):
    """How `eco` decides whether to stop or go at the end of a green."""

    grace: Seconds = Field(1.0, ge=0, le=5)
    """s into amber within which a vehicle crosses, although it could have stopped in comfort."""
    red_margin: Seconds = Field(0.5, ge=0, le=5)
    """s that it must then have to spare before red."""
    dilemma_margin: Seconds = Field(0.15, ge=0, le=5)
    """s to spare in the dilemma zone, where the only other choice is to brake hard."""


class ObserverSettings(Settings):
    """The disturbance observer, which every controller has."""

    time_constant: Seconds = Field(1.0, ge=0.5, le=100)
    """s in which a wrong mass or grade is learnt. A short one passes on more sensor noise."""
    max_disturbance: Acceleration = Field(2.0, ge=0, le=5)
    """m/s² that it may learn, either way. At 0 it is off."""
    speed_gain: Fraction = Field(0.25, ge=0.05, le=1)
    """The share of a noisy speed reading in the estimate. An exact one is taken whole."""
    position_gain: Fraction = Field(0.1, ge=0.02, le=1)
    """Likewise for the position."""


class AccSettings(Settings):
    """The `acc` controller."""

    set_speed: Speed = Field(100.0, ge=0.5, le=200)
    """m/s at which it cruises where the limit is higher."""
    speed_gain: Number = Field(0.5, ge=0.05, le=2)
    """1/s: acceleration per unit of speed error."""
    acceleration_share: Fraction = Field(0.75, ge=0.1, le=1)
    """Of `control.max_acceleration`."""
    extra_time_gap: Seconds = Field(0.2, ge=0, le=5)
    """s beyond the headway that `eco` keeps, since it hears nothing from the vehicle ahead."""
    coast_distance: Metres = Field(150, ge=0, le=1_000)
    """m before a red light at which it lifts off."""
    coast_speed: Speed = Field(5.0, ge=0.5, le=30)
    """m/s. It coasts no slower than this until it has to brake."""
    amber_deceleration: Acceleration = Field(3.0, ge=0.5, le=10)
    """m/s². If stopping on amber would need more, it goes on."""
