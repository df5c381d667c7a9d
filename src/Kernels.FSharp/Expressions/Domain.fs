namespace NlmToolkit.Kernels

open System

/// The values that a parameter may take.
type internal Domain =
    /// Positive, and in the image's sample units.
    | Length
    | Positive
    /// From 0 to 1, both included.
    | Share
    /// Above 0 and at most 1.
    | Fraction

/// A parameter of a kernel or an operator.
type internal Slot =
    {
        Name: string
        Domain: Domain
        /// Where a tuner starts; for a length, in multiples of the noise level.
        Typical: float
        /// Whether the text may leave it out, to mean its typical value.
        Optional: bool
        /// Narrower bounds for a tuner, where the numbers beside it set some.
        Between: (float * float) option
        /// Whether a tuner must keep it at or below the unknown before it.
        Falls: bool
    }

module internal Slot =
    let create (name: string) (domain: Domain) (typical: float) : Slot =
        {
            Name = name
            Domain = domain
            Typical = typical
            Optional = false
            Between = None
            Falls = false
        }

    let optional (slot: Slot) : Slot = { slot with Optional = true }

    let upper (slot: Slot) : float =
        match slot.Between, slot.Domain with
        | Some(_, most), _ -> most
        | None, (Length | Positive) -> infinity
        | None, (Share | Fraction) -> 1.0

    /// Returns the value, or raises an error that names its owner, the slot and the constraint.
    let check (owner: string) (slot: Slot) (value: float) : float =
        let holds, demand =
            match slot.Domain with
            | Length
            | Positive when not (Double.IsFinite value) -> false, "finite"
            | Length
            | Positive -> value > 0.0, "positive"
            | Share -> value >= 0.0 && value <= 1.0, "from 0 to 1"
            | Fraction -> value > 0.0 && value <= 1.0, "above 0 and at most 1"

        if not holds then
            raise (
                ArgumentException(
                    owner + ": the " + slot.Name + " must be " + demand + ", but it is " + Number.exact value + "."
                )
            )

        value

    let factor: Slot = create "factor" Positive 1.0
    let exponent: Slot = create "exponent" Positive 1.0
    let share: Slot = create "share" Share 0.5
    let radius: Slot = create "radius" Length 2.5
    let sigma: Slot = create "sigma" Length 1.0

/// A caller's function. Two are equal when they have one name and were made from the same object.
[<CustomEquality; NoComparison>]
type internal Named<'F> =
    {
        Label: string
        Function: 'F
        /// What the caller gave: an F# function or a delegate.
        Source: obj
    }

    override this.Equals(other: obj) : bool =
        match other with
        | :? Named<'F> as that -> this.Label = that.Label && this.Source.Equals that.Source
        | _ -> false

    override this.GetHashCode() : int = this.Label.GetHashCode()

module internal Named =
    let create (label: string) (f: 'F) : Named<'F> = { Label = label; Function = f; Source = f }

    let ofDelegate (label: string) (f: Func<float, float>) : Named<float -> float> =
        ArgumentNullException.ThrowIfNull(f, "function")
        { Label = label; Function = f.Invoke; Source = f }
