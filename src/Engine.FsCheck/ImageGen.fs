[<RequireQualifiedAccess>]
module NlmToolkit.Engine.ImageGen

open System
open FsCheck
open FsCheck.FSharp

let scene (width: int) (height: int) (channels: int) (noise: int) (seed: int) : PlanarImage =
    let random = Random seed
    let across, down = random.Next(3, 12), random.Next(3, 12)

    let plane _ =
        let tones = Array.init 7 (fun _ -> random.Next(30, 180))

        Array.init (width * height) (fun i ->
            let x, y = i % width, i / width
            let clean = tones[(x / across + 3 * (y / down)) % tones.Length] + 40 * (x + y) / (width + height)
            float32 (Math.Clamp(clean + random.Next(-noise, noise + 1), 0, 255)))

    PlanarImage.Wrap(width, height, Array.init channels plane)

let scenes (least: int) (most: int) : Gen<PlanarImage * string> =
    gen {
        let! width, height = Gen.two (Gen.choose (least, most))
        let! channels = Gen.elements [ 1; 3 ]
        let! noise = Gen.choose (0, 30)
        let! seed = Gen.choose (0, 9999)
        return scene width height channels noise seed, $"ImageGen.scene {width} {height} {channels} {noise} {seed}"
    }
