/// MRI volumes and clips, from files built by their specifications.
module NlmToolkit.Tests.VolumeTests

open System
open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab
open NlmToolkit.Tests.Handmade

let private pages path = [| for page in ImageFile.LoadPages path -> page.Pixels |]
let private values path = Array.collect samples (pages path)
let private words (line: string) = List.ofArray (line.Split ' ')
let private denoise input output options = succeeds ([ "denoise"; input; "-o"; output; "--overwrite" ] @ words options) |> ignore

/// The mean of each voxel with its neighbours along Z.
let private alongZ = "--kernel box(1000) --patch 1 --search 1 --patch-depth 1 --search-depth 3"

/// Three voxels in a line along Z, of 0, 30 and 90.
let private line spacing = nifti false [ 1; 1; 3 ] 2 (1.0f, 0.0f) spacing [| 0uy; 30uy; 90uy |]

let private camera = ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels

/// Detail everywhere, so that no patch finds its like by chance.
let private texture =
    let blur = LocalFilter(Measure.l2, LocalOptions(Window = 5))
    blur.Then(blur).Apply(noisy 400.0 99 (PlanarImage(256, 256)))

/// The view pans by so many pixels a frame.
let private pan (view: PlanarImage) speed count = [| for t in 0 .. count - 1 -> view.Crop(20 + speed * t, 60, 128, 128) |]

let private asClip (filter: Filter) frames = filter.ApplyTo(Volume(frames, IsVideo = true)) |> Seq.toArray
let private fast = AutoFilter(AutoOptions(Quality = Quality.Fast))

let private piped (input: byte[]) options =
    use output = new MemoryStream()
    use error = new StringWriter()

    let host =
        NlmToolkit.Cli.Terminal.Host(
            TextWriter.Null,
            error,
            false,
            Threading.CancellationToken.None,
            OpenInput = Func<Stream>(fun () -> new MemoryStream(input)),
            OpenOutput = Func<Stream>(fun () -> output)
        )

    let code = NlmToolkit.Cli.App.Run(Array.ofList ([ "denoise"; "-"; "-o"; "-" ] @ words options), host)
    code, output.ToArray(), string error

[<Tests>]
let tests =
    testList "volumes" [
        fileTest "a clip whose frames' memory is reused equals one that keeps them, with repeats and a long hold"
        <| fun path ->
            let distinct = pan camera 1 9 |> Array.mapi (fun t frame -> frame |> noisy 12.0 t |> asBytes)
            let frames = [ 0; 1; 1; 2; 3 ] @ List.replicate 12 4 @ [ 5; 6; 7; 8 ] |> List.map (Array.get distinct)

            let input =
                written (path "in.y4m") (y4m "W128 H128 F25:1 Cmono" (frames |> List.map (samples >> Array.map byte)))

            denoise input (path "out.y4m") "--quality fast"
            Array.iter2 (agree 0.501) (asClip fast frames |> Array.map (map (max 0.0 >> min 255.0))) (pages (path "out.y4m"))

        fileTest "NIfTI is scaled in either byte order, and comes back byte for byte"
        <| fun path ->
            for bigEndian, code, size in [ true, 4, 2; false, 512, 2; true, 8, 4; false, 1024, 8 ] do
                let file =
                    nifti bigEndian [ 2; 1; 2 ] code (0.5f, -3.0f) 1.0f (Array.collect (number bigEndian size) [| 2; 4; 300; 7 |])

                values (written (path "in.nii") file) |> equal [| -2.0; -1.0; 147.0; 0.5 |]
                denoise (path "in.nii") (path "out.nii.gz") "--strength 0"
                denoise (path "out.nii.gz") (path "back.nii") "--strength 0"
                File.ReadAllBytes(path "back.nii") |> equal file

        fileTest "other kinds of NIfTI are refused by name"
        <| fun path ->
            let cause file = refusal<ImageFileException> (fun () -> values (written (path "in.nii") file))
            cause (nifti false [ 1; 1; 1 ] 32 (1.0f, 0.0f) 1.0f (Array.zeroCreate 8)) |> contains "complex"
            cause (line 1.0f |> Array.updateAt 345 'i'B) |> contains ".hdr and .img"
            cause (nifti false [ 2000; 2000; 2000 ] 2 (1.0f, 0.0f) 1.0f [||]) |> contains "cut short"

        fileTest "NIfTI is a volume, unless its slices are thick; a series' volumes stay apart"
        <| fun path ->
            let filtered file options =
                denoise (written (path "in.nii") file) (path "out.nii") options
                values (path "out.nii")

            filtered (line 1.0f) alongZ |> equal [| 15.0; 40.0; 60.0 |]
            filtered (line 4.0f) alongZ |> equal [| 0.0; 30.0; 90.0 |]

            filtered (nifti false [ 1; 1; 2; 2 ] 2 (1.0f, 0.0f) 1.0f [| 0uy; 20uy; 80uy; 100uy |]) alongZ
            |> equal [| 10.0; 10.0; 90.0; 90.0 |]

            let other =
                written (path "other.nii") (nifti false [ 1; 1; 3 ] 2 (1.0f, 0.0f) 1.0f [| 0uy; 200uy; 200uy |])

            filtered (line 1.0f) $"{alongZ} --mask {other}" |> equal [| 0.0; 40.0; 60.0 |]
            let narrow = alongZ.Replace("1000", "100")
            filtered (line 1.0f) $"{narrow} --guide {other}" |> equal [| 0.0; 60.0; 60.0 |]

        testCase "a volume's sigma map smooths each slice by its own level"
        <| fun () ->
            let levels = [| for z in 0..11 -> if z < 6 then 3.0 else 25.0 |]
            let clean = texture.Crop(0, 0, 64, 64)
            let slices = levels |> Array.mapi (fun z sigma -> noisy sigma z clean)

            let told =
                fast.ApplyTo(Volume(slices, SigmaMap = [| for sigma in levels -> map (fun _ -> sigma) clean |]))
                |> Seq.toArray

            let even =
                AutoFilter(AutoOptions(Quality = Quality.Fast, Sigma = 14.0)).ApplyToVolume slices |> Seq.toArray

            for z in [ 1; 10 ] do
                psnr clean told[z] |> above (psnr clean even[z] + 1.0)

        fileTest "a scan's noise comes from all its slices, and its Rician lift is removed"
        <| fun path ->
            let head =
                image 64 64 1 (fun x y _ ->
                    if (x - 32) * (x - 32) + (y - 32) * (y - 32) > 800 then 0.0
                    elif x < 32 then 20.0
                    else 120.0)

            let slices = [|
                for z in 0..11 ->
                    Picture(
                        (if z < 2 || z = 6 then
                             PlanarImage(64, 64)
                         else
                             SyntheticNoise(Rician = 10.0).AddTo(head, z)),
                        SampleType.Real32
                    )
            |]

            ImageFile.SavePages(path "in.nii", slices)
            ImageFile.Denoise(path "in.nii", path "out.nii")
            (pages (path "out.nii")).[9].Crop(14, 24, 12, 16) |> samples |> Array.average |> near 1.0 20.0

        for kind, spacing, isVideo in [ "voxels", 1.0, false; "thick slices", 3.0, false; "frames", 1.0, true ] do
            testCase $"each quality does better than the one below on {kind} with detail"
            <| fun () ->
                let photo = ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels
                let clean = Array.init 7 (fun z -> photo.Crop(200 + z, 110, 64, 64))
                let volume = Volume(Array.mapi (noisy 20.0) clean, Spacing = spacing, IsVideo = isVideo)

                let score quality =
                    AutoFilter(AutoOptions(Quality = quality, Sigma = 20.0)).ApplyTo volume
                    |> Seq.map2 psnr clean
                    |> Seq.average

                let balanced = score Quality.Balanced
                balanced |> above (score Quality.Fast + 0.3)
                score Quality.Best |> above balanced

        testCase "the search follows motion"
        <| fun () ->
            let clean, told = pan texture 11 7, AutoFilter(AutoOptions(Quality = Quality.Fast, Sigma = 20.0))
            let frames = Array.mapi (noisy 20.0) clean

            psnr clean[3] (asClip told frames).[3]
            |> above (psnr clean[3] (told.ApplyToVolume frames |> Seq.item 3) + 1.5)

        testCase "a cut leaves no ghost, even with a kernel that takes everything"
        <| fun () ->
            let first, second = camera.Crop(0, 0, 128, 128), camera.Crop(110, 120, 128, 128)
            let everything = NonLocalFilter(Kernel.box 1e4, NonLocalOptions(Patch = 1, Search = 1))
            Array.iter2 (agree 1e-3) (asClip everything [| first; first; second; second |]) [| first; first; second; second |]

        testCase "the noise estimate follows the clip"
        <| fun () ->
            let clean = pan camera 1 16

            let results =
                asClip fast (clean |> Array.mapi (fun t frame -> noisy (if t < 8 then 3.0 else 25.0) t frame))

            psnr clean[2] results[2] |> above 40.0
            psnr clean[13] results[13] |> above 28.0

        fileTest "a clip's report has the estimate that its frames were denoised with"
        <| fun path ->
            let frames =
                pan camera 1 6 |> Array.mapi (fun t frame -> noisy (if t = 0 then 8.0 else 12.0) t frame |> asBytes)

            let clip =
                written (path "in.y4m") (y4m "W128 H128 Cmono" [ for frame in frames -> Array.map byte (samples frame) ])

            let report =
                Text.Json.Nodes.JsonNode.Parse((succeeds [ "denoise"; clip; "-o"; path "out.y4m"; "--json" ]).Output).[0]

            let sigma = report.["noise"].["sigma"].GetValue<float>()
            sigma |> near 1e-9 (report.["sigma_range"].[0].GetValue<float>())
            sigma |> above 9.5

        testCase "a clip of any layout keeps its tags and its samples"
        <| fun () ->
            for tags, size in [ "W3 H3 F25:1 XFOO=1", 17; "W3 H2 C422p10 It", 28; "W1 H1 C444p16", 6; "W2 H3 Cmono Ib", 6 ] do
                let clip = y4m tags [ for t in 0..2 -> Array.init size (fun i -> byte ((i + t) % 4)) ]
                piped clip "--strength 0 --sigma 1 --quiet" |> equal (0, clip, "")

        testCase "the fields of an interlaced clip stay apart"
        <| fun () ->
            let filtered order =
                piped (y4m $"W2 H2 Cmono I{order}" [ [| 0uy; 1uy; 200uy; 201uy |] ]) "--kernel box(999) --search 3"
                |> fun (_, bytes, _) -> bytes[bytes.Length - 4]

            (filtered "t" < 2uy, filtered "p" > 100uy) |> equal (true, true)

        testCase "a clip that is cut off keeps its whole frames, and fails"
        <| fun () ->
            let frames = List.replicate 3 [| 1uy .. 4uy |]
            let whole = y4m "W2 H2 Cmono" frames
            let code, output, error = piped whole[.. whole.Length - 2] "--strength 0"
            (code, output) |> equal (1, y4m "W2 H2 Cmono" frames.Tail)
            error |> contains "after 2 whole frames"
    ]
