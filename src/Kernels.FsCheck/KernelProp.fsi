/// The laws as FsCheck properties, for whole families. A failure shows the member and the law's witness.
[<RequireQualifiedAccess>]
module NlmToolkit.Kernels.KernelProp

open FsCheck

/// Every kernel of the family obeys the required laws of Laws.check.
val lawful: family: Gen<Kernel> -> Property

/// Every kernel of the family obeys the law of this name, such as "continuous".
val obeys: law: string -> family: Gen<Kernel> -> Property

/// Every measure of the family obeys the required laws of Laws.checkMeasure.
val lawfulMeasures: family: Gen<Measure> -> Property

/// Every kernel of the family is positive semidefinite among patches of so many samples.
val positiveDefinite: dimensions: int -> family: Gen<Kernel> -> Property
