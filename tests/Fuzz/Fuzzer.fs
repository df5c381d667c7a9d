/// Feeds damaged inputs to every parser. Each must end in a result or a clear refusal, within caps on time and memory.
module NlmToolkit.Tests.Fuzzer

open System
open System.IO
open System.Text
open System.Threading.Tasks
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab
open NlmToolkit.Tests.Handmade

let private mostBytes, private mostTime = 400e6, TimeSpan.FromSeconds 20.0

type private Target = {
    Name: string
    Seeds: byte[] list
    Mend: byte[] -> byte[]
    Parse: byte[] -> unit
}

let private decoded (bytes: byte[]) = Encoding.UTF8.GetString(bytes, 0, bytes.Length)

let private gzip (bytes: byte[]) =
    use packed = new MemoryStream()
    using (new Compression.GZipStream(packed, Compression.CompressionLevel.Optimal)) (fun stream -> stream.Write bytes)
    packed.ToArray()

let private targets (path: string -> string) =
    let saved name channels =
        ImageFile.Save(path name, Picture(scene 9 9 channels), ImageFileOptions(Overwrite = true))
        File.ReadAllBytes(path name)

    let read bytes =
        use reader = new ImageReader(written (path "input") bytes, ImageFileOptions(), RunOptions(Threads = 1))

        [ 0 .. min reader.Count 12 - 1 ]
        |> List.iter (fun page -> reader.Read(page).VisiblePixels() |> ignore)

        reader.CheckEnd()

    // A stack's description is parsed when it is taken as volumes.
    let same = NonLocalFilter(Kernel.box 1.0, NonLocalOptions(Patch = 1, Search = 1))

    let stack (text: byte[]) =
        let file =
            tiff false [
                for i in 0..3 ->
                    page 1 1 8 [
                        if i = 0 then
                            270, Bytes text
                    ],
                    [ [| byte i |] ]
            ]

        ImageFile.DenoiseVolume(
            written (path "input") file,
            path "out.tif",
            same,
            ImageFileOptions(Overwrite = true),
            RunOptions(Threads = 1)
        )

    let images name seeds = { Name = name; Seeds = seeds; Mend = id; Parse = read }

    let texts name (seeds: string list) parse = {
        images name [ for seed in seeds -> Encoding.UTF8.GetBytes seed ] with
            Parse = parse
    }

    let scan bigEndian = nifti bigEndian [ 2; 2; 2; 2 ] 4 (0.5f, 1.0f) 2.0f (Array.init 32 byte)
    saved "a.png" 1 |> ignore

    [
        {
            images "PNG" [
                saved "b.png" 3
                png 3 2 (2uy, 3uy, 0uy) [
                    "PLTE", [| 0uy .. 11uy |]
                    "tRNS", [| 9uy |]
                    "pHYs", [| 0uy .. 8uy |]
                    "eXIf", exif
                    "iCCP", Array.append "a\000\000"B (zlib exif)
                ] [| 0uy; 27uy; 1uy; 4uy |]
                png 2 2 (16uy, 4uy, 1uy) [] (Array.zeroCreate 19)
            ] with
                Mend = Mutations.withChecksums
        }
        images "TIFF" (saved "a.tif" 3 :: exif :: ForeignTests.tiffSeeds)
        texts
            "TIFF descriptions"
            [
                "ImageJ=1.54\nimages=4\nchannels=2\nslices=2\n"
                """{"shape": [2, 2, 1, 1], "axes": "ZCYX", "truncated": true}"""
                """<OME UUID="u"><Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="2" SamplesPerPixel="1"/><UUID FileName="a">u</UUID></OME>"""
            ]
            stack
        images "JPEG" [
            saved "a.jpg" 3
            saved "b.jpg" 1
            progressiveJpeg 1
            Array.concat [
                [| 0xFFuy; 0xD8uy |]
                segment 0xE1uy (Array.append "Exif\000\000"B exif)
                (progressiveJpeg 3)[2..]
            ]
        ]
        images "Netpbm" [ saved "a.ppm" 3; "P2 # c\n2 2 4095 1 2 3 4"B; "P5 1 2 65535 abcd"B ]
        images "BMP" [ saved "a.bmp" 3; saved "b.bmp" 1 ]
        images "NIfTI" [ scan true; scan false; gzip (scan false) ]
        images "FITS" [
            saved "a.fits" 3
            ArrayTests.fitsImage 16 [ "BSCALE", "0.5"; "BLANK", "-1"; "PCOUNT", "0" ] [| 1uy .. 4uy |]
        ]
        images "NumPy" [ saved "a.npy" 3; ArrayTests.npy ">i2" "True" "2, 1, 2, 5" [| 1uy .. 40uy |] ]
        images "YUV4MPEG2" [
            y4m "W3 H3 F25:1 It A1:1 C420jpeg" (List.replicate 2 [| 1uy .. 17uy |])
            y4m "W1 H2 Cmono12" [ [| 1uy .. 4uy |] ]
        ]
        texts
            "kernel text"
            [
                "0.7*tukey(45) + 0.3*gaussian(20)^2"
                "mix(0.2, offset(box(3), 2), fn(exp(-x^2/9)))"
                "truncate(stretch(cosine(5), 2), 7)"
            ]
            (fun bytes -> Kernel.parse(decoded bytes).Weight 1.0 |> ignore)
        texts "measure text" [ "induced(rbf(1, 2, 50)) + 2*lp(1.5)"; "pair((a-b)^2/(a+b))*l1" ] (decoded >> Measure.parse >> ignore)
        texts
            "study files"
            [
                "format = 1\nimages = [\"a.png\"]\nseeds = [1]\ncrop = 8\n[[noise]]\ngaussian = [5, 9]\n[[method]]\nname = \"m\"\nmethod = \"median\"\nwindow = 3\n"
            ]
            (fun bytes -> Study.Load(written (path "study.toml") bytes) |> ignore)
    ]

/// A refusal is unclear if our own code merely tripped. A decoder's own words are passed on.
let private isClear (error: exn) =
    match error, error.InnerException with
    | :? ImageFileException, null -> true
    | :? ImageFileException, (:? InvalidDataException | :? IOException) -> true
    | :? ImageFileException, inner ->
        Diagnostics.StackTrace(inner).GetFrames()
        |> Seq.map (fun frame -> frame.GetMethod().Module.Name)
        |> Seq.find (fun name -> not (name.StartsWith "System.") || name.StartsWith "System.IO.Compression")
        |> fun name -> not (name.StartsWith "NlmToolkit")
    | _ -> error :? FormatException || error :? KernelTextException || error :? SettingException

/// Whether the input was taken, or what was wrong.
let private attempt (target: Target) input =
    let before = GC.GetAllocatedBytesForCurrentThread()

    let outcome =
        try
            target.Parse input
            Ok true
        with error ->
            if isClear error then Ok false else Error(string (error.GetBaseException()))

    if float (GC.GetAllocatedBytesForCurrentThread() - before) > mostBytes then
        Error "too much memory"
    else
        outcome

/// Tries so many inputs on each target, and gives each kind of finding with its input.
let run (count: int) (seed: int) (tell: string -> unit) : (string * byte[]) list =
    let findings = Collections.Concurrent.ConcurrentDictionary<string, byte[]>()

    inFolder (fun path ->
        for target in targets path do
            let random, seeds = Random seed, List.toArray target.Seeds
            let current, taken = ref [||], ref 0

            let work =
                Task.Run(fun () ->
                    for _ in 1..count do
                        current.Value <- target.Mend(Mutations.mutated random seeds)

                        match attempt target current.Value with
                        | Ok wasTaken -> taken.Value <- taken.Value + Convert.ToInt32 wasTaken
                        | Error cause ->
                            findings.TryAdd(target.Name + ": " + String.Join("\n", cause.Split '\n' |> Seq.truncate 4), current.Value)
                            |> ignore)

            // A hang cannot be stopped, so it ends the run.
            let rec watch (last: byte[]) =
                if not (work.Wait mostTime) then
                    if obj.ReferenceEquals(last, current.Value) then
                        failwith $"{target.Name} hangs on {Convert.ToBase64String last}"
                    else
                        watch current.Value

            watch [||]
            tell $"{target.Name}: {count} inputs, {taken.Value} taken")

    [ for finding in findings -> finding.Key, finding.Value ]

[<Tests>]
let tests =
    testCase "fuzzed inputs end in a result or a clear refusal" (fun () -> run 300 1 ignore |> List.map fst |> equal [])
