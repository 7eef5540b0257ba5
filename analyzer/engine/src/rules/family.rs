//! The procedures that the rules are grouped by.

/// A procedure of the manual.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Family {
    LineClear,
    Departure,
    Arrival,
    Cancellation,
    AxleCounter,
    Panel,
    Shunting,
    IntermediateBlock,
    Sidings,
    Bell,
    Instruments,
    Cabins,
    Register,
    Yard,
}

impl Family {
    pub fn title(self) -> &'static str {
        match self {
            Self::LineClear => "Line Clear",
            Self::Departure => "Departure",
            Self::Arrival => "Arrival and closing",
            Self::Cancellation => "Cancellation",
            Self::AxleCounter => "Axle counter",
            Self::Panel => "Panel",
            Self::Shunting => "Shunting",
            Self::IntermediateBlock => "Intermediate block",
            Self::Sidings => "Slip and catch sidings",
            Self::Bell => "Bell codes",
            Self::Instruments => "Handle and push-button instruments",
            Self::Cabins => "Cabins",
            Self::Register => "Train Signal Register",
            Self::Yard => "The yard",
        }
    }

    /// The manual's procedure in brief, a step an item, to set beside what was recorded.
    pub fn steps(self) -> &'static [&'static str] {
        match self {
            Self::LineClear => &[
                "The last train is out, and both panels show Line Closed and Line Free with all normal.",
                "On a controlled section the sender has the Controller's permission.",
                "The sender calls attention and asks Line Clear for the train.",
                "The receiver grants it with a PN, or refuses and takes out the shunt or LCB key.",
                "The sender holds Bell and Train Going To until both arrows turn green.",
            ],
            Self::Departure => &[
                "The sender holds Line Clear, or has issued a paper authority.",
                "The departure signal is taken off.",
                "The train enters: the signal goes back to danger and both arrows turn red.",
                "Each station acknowledges its buzzer, and the sender puts the control back.",
            ],
            Self::Arrival => &[
                "The receiver takes off the Home, or authorises the train past it.",
                "The train passes the Home, which goes back to danger by itself.",
                "The whole train arrives: the section clears, the arrows flash and the buzzers are acknowledged.",
                "Only then does the receiver put the Home control back.",
                "With all normal, the arrows go out and Line Closed lights at both ends.",
            ],
            Self::Cancellation => &[
                "The section is clear, and the sender's signal and its control are back to normal.",
                "The two station masters exchange PNs.",
                "The sender holds the co-operation button while the receiver presses Bell and Cancel.",
                "The cancel counter steps by one and the timer runs for 120 s.",
                "The block closes. No train goes the other way until the first is reported detained.",
            ],
            Self::AxleCounter => &[
                "The section clears when as many axles have left as entered.",
                "If it fails to, both station masters make sure that no train is in it.",
                "One holds the reset co-operation button while the other presses Reset.",
                "The reset counter steps by one.",
                "After a preparatory reset the section clears only once a train has gone through.",
            ],
            Self::Panel => &[
                "Each panel's Line Free lamp follows the axle counter.",
                "The sender's and the receiver's arrows show the same.",
                "Buttons spring back when they are let go, and the failure lamps stay out.",
            ],
            Self::Shunting => &[
                "No Line Clear is standing, and the shunt key is taken out.",
                "At a two-aspect station, someone is put in charge of shunting beyond the last stop signal.",
                "No train is approaching, or it is at a dead stand at the Outer, and the signals are at danger.",
                "The key goes back when the line is clear again.",
            ],
            Self::IntermediateBlock => &[
                "With all sections clear, both stations set the direction of traffic under PNs.",
                "The sender takes Line Clear and starts the train into the IB section.",
                "The IB signal lets it into the block section, and the IB section clears behind it.",
                "A second train may go up to the IB signal with the receiver's consent.",
            ],
            Self::Sidings => &[
                "With Line Clear held, the sender takes out the slip key and sets the point, then the last stop signal.",
                "Once the train has entered, the point and the key are put back.",
                "When the train has stopped at the Home, the receiver takes out the catch key and sets the point, then the Home.",
                "Once it has arrived, the point and the key are put back.",
            ],
            Self::Bell => &[
                "Each message has its own number of beats, and the other station repeats it.",
                "Call attention (1) comes first, and is line clear (2) before Line Clear.",
                "Without an axle counter, train entering (3) and train out (4) follow the train.",
                "After a danger code (6), no train is sent until obstruction removed (4).",
            ],
            Self::Instruments => &[
                "The whole train arrives at the receiver.",
                "The receiver gives train out (4) and holds the closing buttons on the last beat.",
                "The sender's instrument goes to Line Closed. On a handle instrument the sender then does the same for the receiver.",
            ],
            Self::Cabins => &[
                "The station master nominates a reception line to the cabins.",
                "The facing cabin locks its points, sees the gates closed and assures the trailing cabin.",
                "The trailing cabin sets its points, gives a PN and releases its slot.",
                "The facing cabin and the station master exchange PNs, and the station master releases the slot.",
                "The Home is taken off. PNs are not needed where the line is track-circuited and working.",
            ],
            Self::Register => &[
                "Each station enters every train as it is asked for, given, entered and out.",
                "A fraction of a minute counts as the next minute, and clocks are corrected daily at 16:00.",
                "Both registers carry the same PN.",
                "Counter readings are entered as they stand.",
            ],
            Self::Yard => &[
                "The points of a route are thrown and detected, with their tracks clear.",
                "The signal comes off only over a route that is set and clear.",
                "The train drops each track in turn, and the first puts the signal back to danger.",
                "Points stay locked while their track is down.",
                "Once a train stands on a running line, the points are set against that line.",
            ],
        }
    }
}
