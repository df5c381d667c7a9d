namespace NlmToolkit.Kernels

open FsCheck

/// The laws as FsCheck properties, for a family or a generator of kernels, Mercer kernels or measures.
[<Sealed; AbstractClass>]
type LawProperties =
    /// Every member obeys the required laws of Laws.Check. For a Mercer kernel, one is "positive semidefinite".
    static member Lawful: family: Family<'T> -> Property

    /// The same, for a generator.
    static member Lawful: members: Gen<'T> -> Property

    /// Every member obeys the law of this name, such as "monotone" or "bounded". A Mercer kernel has the laws of the
    /// measure that it induces.
    static member Obeys: law: string * family: Family<'T> -> Property

    /// The same, for a generator.
    static member Obeys: law: string * members: Gen<'T> -> Property

    /// For small differences, each measure or Mercer kernel's cost tends to c·‖x − y‖_p^q, for some c and q. So p is
    /// the norm, and not the exponent: a function of the Euclidean distance that starts as e^1.5 reduces to L_2.
    static member ReducesToLp: p: float * family: Family<'T> -> Property

    /// The same, for a generator.
    static member ReducesToLp: p: float * members: Gen<'T> -> Property

    /// Every kernel or Mercer kernel is positive semidefinite among patches of so many samples.
    static member PositiveDefinite: dimensions: int * members: Gen<'T> -> Property
