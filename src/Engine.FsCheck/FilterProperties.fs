namespace NlmToolkit.Engine

open FsCheck

/// FilterProp's laws, under the names that C# expects.
[<Sealed; AbstractClass>]
type FilterProperties =
    /// A constant image comes back as it is.
    static member KeepsConstants(filters: Gen<Filter>) : Property = FilterProp.keepsConstants filters

    /// No sample leaves the range of its channel.
    static member KeepsRange(filters: Gen<Filter>) : Property = FilterProp.keepsRange filters

    /// Adding a constant to the image adds it to the result.
    static member CommutesWithOffsets(filters: Gen<Filter>) : Property = FilterProp.commutesWithOffsets filters

    /// Mirroring the image mirrors the result.
    static member CommutesWithMirrors(filters: Gen<Filter>) : Property = FilterProp.commutesWithMirrors filters

    /// Shifting the image shifts the result, further from the borders than the filter's reach in pixels.
    static member CommutesWithShifts(reach: int, filters: Gen<Filter>) : Property =
        FilterProp.commutesWithShifts reach filters

    /// All five laws.
    static member Lawful(reach: int, filters: Gen<Filter>) : Property = FilterProp.lawful reach filters

    /// The symmetric form of each filter is a proximal map for every grey image.
    static member IsProximal(filters: Gen<NonLocalFilter>) : Property = FilterProp.isProximal filters

    /// An operator's ApplyTransposed is the adjoint of its Apply, on random images of this shape.
    static member HasAdjoint(like: PlanarImage, operators: Gen<LinearOperator>) : Property =
        FilterProp.hasAdjoint like operators

/// ImageGen's images, under the names that C# expects.
[<Sealed; AbstractClass>]
type ImageGenerators =
    /// Flat blocks on a ramp, with uniform noise of up to ± the given amplitude.
    static member Scene(width: int, height: int, channels: int, noise: int, seed: int) : PlanarImage =
        ImageGen.scene width height channels noise seed

    /// Scenes whose sides lie between two bounds, each with the call that makes it again.
    static member Scenes(least: int, most: int) : Gen<PlanarImage * string> = ImageGen.scenes least most
