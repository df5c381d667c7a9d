/// The laws of an image filter as FsCheck properties. Each takes a generator of filters, such as Gen.constant mine.
/// Samples may be off by 0.05 on a scale of 255. A counterexample prints the filter, the image and the worst pixel.
[<RequireQualifiedAccess>]
module NlmToolkit.Engine.FilterProp

open FsCheck

/// A constant image comes back as it is.
val keepsConstants: filters: Gen<Filter> -> Property

/// No sample leaves the range of its channel. That holds for weights that are not negative.
val keepsRange: filters: Gen<Filter> -> Property

/// Adding a constant to the image adds it to the result.
val commutesWithOffsets: filters: Gen<Filter> -> Property

/// Mirroring the image, left to right or top to bottom, mirrors the result.
val commutesWithMirrors: filters: Gen<Filter> -> Property

/// Shifting the image shifts the result, wherever the borders are further than the filter's reach in pixels.
val commutesWithShifts: reach: int -> filters: Gen<Filter> -> Property

/// All five laws.
val lawful: reach: int -> filters: Gen<Filter> -> Property

/// The symmetric form of each filter is a proximal map for every grey image. See NonLocalFilter.CheckProximal.
val isProximal: filters: Gen<NonLocalFilter> -> Property

/// An operator's ApplyTransposed is the adjoint of its Apply: ⟨Ax, y⟩ = ⟨x, Aᵀy⟩, for random images x of this shape.
val hasAdjoint: like: PlanarImage -> operators: Gen<LinearOperator> -> Property
