/// The explorer's server, started on a free loopback port. The page itself is driven from .ci/browser.
module NlmToolkit.Tests.ExplorerTests

open System
open System.Collections.Generic
open System.IO
open System.Net.Http
open System.Text.Json.Nodes
open System.Threading
open System.Threading.Tasks
open Expecto
open NlmToolkit.Cli.Explorer
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels

let private photo = ImageFile.Load(Path.Combine(repository, "samples/coffee-noisy.png")).Pixels
let private client = new HttpClient(new SocketsHttpHandler(UseProxy = false))

/// Runs the body with the address of a server of the file.
let private serving (path: string) (body: string -> unit) =
    use stop = new CancellationTokenSource()
    use input = new ImageReader(path, ImageFileOptions(), RunOptions())

    use server =
        new Server(0, Answers(Session(input, null), Dictionary()), RunOptions(Cancellation = stop.Token))

    let running = Task.Factory.StartNew(Action server.Run, TaskCreationOptions.LongRunning)

    try
        body server.Address
    finally
        stop.Cancel()
        running.Wait()

let private post (address: string) (headers: (string * string) list) (body: string) =
    use request = new HttpRequestMessage(HttpMethod.Post, address, Content = new StringContent(body))
    request.Headers.ConnectionClose <- true
    headers |> List.iter (fun (name, value) -> request.Headers.Add(name, value))
    use response = client.Send request
    int response.StatusCode, response.Content.ReadAsByteArrayAsync().Result

let private question (settings: string) =
    """{"page": 0, "view": {"x": 151, "y": 141, "width": 70, "height": 50}, "settings": {"""
    + settings
    + "}}"

let private saved (path: string) =
    ImageFile.Save(path, Picture photo)
    path

[<Tests>]
let tests =
    testList "explorer" [
        fileTest "what is shown and downloaded equals what denoise writes"
        <| fun path ->
            serving (saved (path "in.png")) (fun address ->
                for settings, options in [ "", []; "\"kernel\": \"tukey(2*sigma)\"", [ "--kernel"; "tukey(2*sigma)" ] ] do
                    succeeds ([ "denoise"; path "in.png"; "-o"; path "out.png"; "--overwrite" ] @ options) |> ignore

                    let shown =
                        PlanarImage.FromInterleaved<byte>(ReadOnlySpan(snd (post (address + "after") [] (question settings))), 70, 50, 3)

                    let whole = ImageFile.Load(path "out.png").Pixels.Crop(151, 141, 70, 50)
                    agree 1.0 shown whole
                    psnr whole shown |> above 65.0

                    snd (post (address + "download") [] (question settings))
                    |> equal (File.ReadAllBytes(path "out.png")))

        fileTest "a series is shown and downloaded as denoise joins it"
        <| fun path ->
            let voxels =
                samples (ChannelTests.bands 12 |> noisy 10.0 1) |> Array.collect (float32 >> BitConverter.GetBytes)

            let input = written (path "in.nii") (Handmade.nifti false [ 64; 64; 1; 12 ] 16 (1.0f, 0.0f) 1.0f voxels)
            (succeeds [ "denoise"; input; "-o"; path "out.nii" ]).Error |> contains "12 bands"
            serving input (fun address -> snd (post (address + "download") [] (question "")) |> equal (File.ReadAllBytes(path "out.nii")))

        fileTest "a label map is refused"
        <| fun path ->
            let labels = Handmade.nifti false [ 2; 2; 2 ] 2 (1.0f, 0.0f) 1.0f (Array.init 8 byte)
            BitConverter.GetBytes(1002s).CopyTo(labels, 68)
            use input = new ImageReader(written (path "atlas.nii") labels, ImageFileOptions(), RunOptions())
            refused (fun () -> Session(input, null)) |> contains "label map"

        testCase "the parser says which numbers are tuned"
        <| fun () ->
            for typed, opened, filled in
                [
                    "tukey(sqrt(2)*σ)", "tukey(?)", "tukey(3*sigma)"
                    "tukey(2/?*sigma)", "tukey(?)", "tukey(3*sigma)"
                    "offset(gaussian(2), sigma)", "offset(gaussian(?), sigma)", "offset(gaussian(30), sigma)"
                    "?*box(9) + gaussian(?*sigma)", "?*box(9) + gaussian(?)", "30*box(9) + gaussian(6*sigma)"
                    "fn(exp(-x/20))*cosine( 4 )", "fn(exp(-x/20))*cosine( ?)", "fn(exp(-x/20))*cosine( 30)"
                ] do
                OpenKernel(typed).Template |> equal opened
                OpenKernel(typed).Filled([| 30.0; 60.0 |], 10.0) |> equal filled

        fileTest "a scan is shown and downloaded as a volume"
        <| fun path ->
            ImageFile.SavePages(path "in.nii", [| for z in 0..5 -> Picture(photo.Channel(1) |> noisy 5.0 z) |])
            succeeds [ "denoise"; path "in.nii"; "-o"; path "out.nii" ] |> ignore

            serving (path "in.nii") (fun address ->
                let shown =
                    PlanarImage.FromInterleaved<byte>(ReadOnlySpan(snd (post (address + "after") [] (question ""))), 70, 50, 1)

                shown |> same ((ImageFile.LoadPages(path "out.nii") |> Seq.head).Pixels.Crop(151, 141, 70, 50))
                snd (post (address + "download") [] (question "")) |> equal (File.ReadAllBytes(path "out.nii")))

        testCase "a kernel is copied as typed F#"
        <| fun () ->
            for text, code in
                [
                    "tukey(45)", "Kernel.tukey 45.0"
                    "0.5*(box(3) + offset(cosine_gaussian(1, 2.5), 4)^2)",
                    "0.5 * (Kernel.box 3.0 + Kernel.power 2.0 (Kernel.offset 4.0 (Kernel.cosineGaussian 1.0 2.5)))"
                    "knots(9, 1, 0.5)", "Kernel.knots 9.0 [ 1.0; 0.5 ]"
                    "fn(exp(-x))", "Kernel.parse \"fn(exp(-x))\""
                ] do
                Code.ofKernel (Kernel.parse text) |> equal code

        fileTest "only its own page, with the token, is answered"
        <| fun path ->
            serving (saved (path "in.png")) (fun address ->
                let root, status =
                    Uri(address).GetLeftPart UriPartial.Authority, (fun url headers body -> fst (post url headers body))

                address |> contains "http://127.0.0.1:"
                status (address + "about") [ "Origin", root ] (question "") |> equal 200
                status (root + "/about") [] (question "") |> equal 403
                status (root + "/" + String('0', 32) + "/about") [] (question "") |> equal 403
                status (address + "about") [ "Origin", "http://other.invalid" ] (question "") |> equal 403
                status (address + "about") [ "Host", "other.invalid" ] (question "") / 100 |> equal 4
                status (address + "about") [] (question (String(' ', 17000))) |> equal 413
                status (address + "about") [] "{}" |> equal 400
                status (address + "after") [] (question "\"guide\": \"in.png\"") |> equal 400
                int (client.GetAsync(address + "..%2Fin.png").Result.StatusCode) |> equal 404
                listing (path "") |> equal [ "in.png" ])

        fileTest "a mistake names its setting and column, and a name stays text in the command"
        <| fun path ->
            serving (saved (path "a b;c.png")) (fun address ->
                let answer settings =
                    JsonNode.Parse(Text.Encoding.UTF8.GetString(snd (post (address + "describe") [] (question settings))))

                let mistake = answer "\"kernel\": \"box(3) + tukei(4)\""
                (string mistake["key"], (string mistake["message"])[..8]) |> equal ("kernel", "Column 10")
                string ((answer "")["command"]) |> contains "-o 'denoised-a b;c.png'")

        testCase "a part of an image is what the whole gives there"
        <| fun () ->
            let filter = NonLocalFilter(Kernel.tukey 60.0, NonLocalOptions(Aggregation = Aggregation.Patch))

            for x, y in [ 0, 0; 101, 77; photo.Width - 30, photo.Height - 20 ] do
                filter.ApplyToPart(photo, x, y, 30, 20) |> agree 0.01 (filter.Apply(photo).Crop(x, y, 30, 20))

        fileTest "a file that is denoised in its own memory gets the same result"
        <| fun path ->
            let wide, fast =
                scene 1500 1100 1 |> noisy 15.0 1, AutoFilter(AutoOptions(Quality = Quality.Fast, Sigma = 15.0))

            ImageFile.Save(path "in.tif", Picture(wide, SampleType.Real32))
            ImageFile.Denoise(path "in.tif", path "out.tif", fast)
            ImageFile.Load(path "out.tif").Pixels |> same (fast.Apply wide)
    ]
