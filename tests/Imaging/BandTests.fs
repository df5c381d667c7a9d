/// Where each format keeps its bands.
module NlmToolkit.Tests.BandTests

open System
open System.Text.Json
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Tests.Handmade

let private cube count = (ChannelTests.bands count).Crop(0, 0, 48, 40) |> noisy 10.0 1
let private bytes (values: float[]) = values |> Array.collect (float32 >> BitConverter.GetBytes)

/// The samples with their axes in an order, in which b, y and x stand for the band, the row and the column.
let private ordered (order: string) (source: PlanarImage) =
    let size axis = Map [ 'b', source.Channels; 'y', source.Height; 'x', source.Width ] |> Map.find axis

    let values = [|
        for i in 0 .. size order[0] - 1 do
            for j, k in List.allPairs [ 0 .. size order[1] - 1 ] [ 0 .. size order[2] - 1 ] do
                let index (axis: char) = [ i; j; k ][order.IndexOf axis]
                at source (index 'x') (index 'y') (index 'b')
    |]

    String.Join(", ", Seq.map size order), values

let private denoised (input: string) (options: string list) =
    let output = input + IO.Path.GetExtension input
    succeeds ([ "denoise"; input; "-o"; output; "--overwrite" ] @ options) |> ignore
    output

let private stacked path = PlanarImage.Stack [| for page in ImageFile.LoadPages path -> page.Pixels |]

[<Tests>]
let tests =
    testList "bands in files" [
        for count, order, axis in [ 12, "byx", "0"; 12, "ybx", "1"; 12, "yxb", "-1"; 4, "yxb", "2"; 3, "yxb", "-1" ] do
            fileTest $"{count} bands of an array in the order {order} give what the call in code does"
            <| fun path ->
                let shape, values = ordered order (cube count)
                let input = written (path "cube.npy") (ArrayTests.npy "<f4" "False" shape (bytes values))
                let expected = bytes (snd (ordered order (Denoiser.Auto((cube count).AsBands()))))
                denoised input [ "--channel-axis"; axis ] |> holds expected |> equal true

        fileTest "a FITS cube's axes are counted as NumPy counts them"
        <| fun path ->
            let cards = [
                "SIMPLE", "T"
                "BITPIX", "-32"
                "NAXIS", "4"
                "NAXIS1", "48"
                "NAXIS2", "40"
                "NAXIS3", "12"
                "NAXIS4", "1"
            ]

            let data = samples (cube 12) |> Array.collect (float32 >> BitConverter.GetBytes >> Array.rev)
            let input = written (path "cube.fits") (ArrayTests.fits cards data)
            denoised input [ "--channel-axis"; "1" ] |> stacked |> same (Denoiser.Auto(cube 12))

            (nlm [ "denoise"; input; "-o"; path "no.fits"; "--channel-axis"; "4" ]).Error
            |> contains "it has 4 axes"

        fileTest "a NIfTI series needs no setting, can be kept apart, and has a level for each volume"
        <| fun path ->
            let series slice =
                PlanarImage.Stack [|
                    for band in 0..11 do
                        for z in 0..2 -> (slice z: PlanarImage).Channel band
                |]

            let clean = Array.init 3 (fun z -> (ChannelTests.bands 12).Crop(2 * z, 0, 48, 40) - 100.0)
            let truth = series (Array.get clean)

            let input =
                written (path "dwi.nii") (nifti false [ 48; 40; 3; 12 ] 16 (1.0f, 0.0f) 1.0f (bytes (samples (noisy 10.0 1 truth))))

            let score options = psnr truth (stacked (denoised input options))
            score [] - score [ "--separate-channels" ] |> above 2.0

            use found = JsonDocument.Parse((succeeds [ "estimate"; input; "--json" ]).Output)

            let levels = [
                for level in found.RootElement.GetProperty("channel_sigmas").EnumerateArray() -> level.GetDouble()
            ]

            levels.Length |> equal 12
            levels |> List.iter (near 0.8 10.0)

        fileTest "an ImageJ hyperstack's channels go together at each time"
        <| fun path ->
            let times = [ cube 10; cube 10 |> noisy 5.0 2 ]
            let description = "ImageJ=1.54\nimages=20\nchannels=10\nframes=2\n"

            let pages = [
                for time in times do
                    for band in 0..9 -> page 48 40 32 [ 339, Shorts [ 3 ]; 270, Text description ], [ bytes (samples (time.Channel band)) ]
            ]

            denoised (written (path "stack.tif") (tiff false pages)) []
            |> stacked
            |> same (PlanarImage.Stack [| for time in times -> Denoiser.Auto time |])

        fileTest "colours can be kept apart too"
        <| fun path ->
            ImageFile.Save(path "rgb.tif", Picture(cube 3, SampleType.Real32))

            denoised (path "rgb.tif") [ "--separate-channels" ]
            |> stacked
            |> same (Denoiser.Auto((cube 3).AsSeparateChannels()))

        fileTest "a series that is too long to join can still be measured, and filtered by a kernel"
        <| fun path ->
            let input =
                written (path "long.nii") (nifti false [ 3; 3; 1; 2001 ] 2 (1.0f, 0.0f) 1.0f (Array.init (9 * 2001) byte))

            (nlm [ "denoise"; input; "-o"; path "no.nii" ]).Error |> contains "at most 2000"
            succeeds [ "estimate"; input ] |> ignore

            ImageFile.Denoise(
                input,
                path "kernel.nii",
                NonLocalFilter(NlmToolkit.Kernels.Kernel.box 9.0, NonLocalOptions(Patch = 1, Search = 3))
            )

            ImageFile.LoadPages(path "kernel.nii") |> Seq.length |> equal 2001

        fileTest "too many bands are refused with advice"
        <| fun path ->
            let input =
                written (path "long.npy") (ArrayTests.npy "<f4" "False" "2001, 5, 5" (Array.zeroCreate (2001 * 100)))

            (nlm [ "denoise"; input; "-o"; path "no.npy"; "--channel-axis"; "0" ]).Error
            |> contains "--separate-channels"
    ]
