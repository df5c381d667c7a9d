/// Random test images, with whole samples from 0 to 255.
[<RequireQualifiedAccess>]
module NlmToolkit.Engine.ImageGen

open FsCheck

/// Flat blocks on a ramp, with uniform noise of up to ± the given amplitude. The same arguments give the same image.
val scene: width: int -> height: int -> channels: int -> noise: int -> seed: int -> PlanarImage

/// Scenes in grey and in colour whose sides lie between two bounds. Each comes with the call that makes it again.
val scenes: least: int -> most: int -> Gen<PlanarImage * string>
