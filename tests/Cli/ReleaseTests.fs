/// The two promises. Each folder under Fixtures that is named after a release holds what that release offered, read
/// and made. Those files never change.
module NlmToolkit.Tests.ReleaseTests

open System.IO
open Expecto
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private promises (release: string) =
    let stored name = Path.Combine(release, name)
    let rows (separator: char) name = [ for line in File.ReadAllLines(stored name) -> line.Split separator |> List.ofArray ]

    testList (Path.GetFileName release) [
        testCase "no member of a library is gone"
        <| fun () ->
            for project in Directory.GetFiles(stored "api") |> Seq.map Path.GetFileNameWithoutExtension |> Seq.except [ "nlm" ] do
                let listed name = Path.Combine(repository, "src", project, name)

                let gone =
                    File.ReadAllLines(stored $"api/{project}.txt")
                    |> Array.except (File.ReadAllLines(listed "PublicAPI.Shipped.txt"))

                Expect.isEmpty gone $"{project} has lost %A{gone}"

                if File.Exists(listed "PublicAPI.Unshipped.txt") then
                    Expect.isFalse (File.ReadAllText(listed "PublicAPI.Unshipped.txt").Contains "*REMOVED*") project

        testCase "no option of a command is gone"
        <| fun () ->
            for command, options in rows ' ' "api/nlm.txt" |> List.groupBy List.head do
                let help = (succeeds [ command; "--help" ]).Output

                for option in options do
                    help |> contains $" {option[1]} "

        fileTest "a filter whose settings are all given keeps its result"
        <| fun path ->
            for row in Directory.GetFiles(stored "results", "*commands.txt") |> Seq.collect (rows ' ') do
                succeeds ([ "denoise"; stored $"results/{row[1]}"; "-o"; path row[0] ] @ row[2..]) |> ignore

                for made, kept in Seq.zip (ImageFile.LoadPages(path row[0])) (ImageFile.LoadPages(stored $"results/{row[0]}")) do
                    // A clip holds whole numbers, which the least difference can round the other way.
                    made.Pixels |> agree (if kept.SampleType = SampleType.Real32 then 0.02 else 1.0) kept.Pixels

        testCase "kernel text means and prints the same"
        <| fun () ->
            for row in rows '\t' "kernel-text.tsv" do
                let printed, value =
                    if row[0] = "kernel" then
                        let template = KernelTemplate.Parse row[1]
                        let kernel = template.Bind(15.0, [| for i in 1 .. template.UnknownCount -> 30.0 * float i |])
                        string kernel, kernel.Weight
                    else
                        let measure = Measure.Parse row[1]
                        string measure, fun x -> measure.Cost([| x; 1.0 |], [| 2.0; 5.0 |])

                printed |> equal row[2]

                for x, expected in List.zip [ 0.0; 7.0; 19.0; 41.0 ] (List.map float row[3..]) do
                    value x |> near (1e-9 * expected) expected

        testCase "the papers' study files open whole"
        <| fun () ->
            for row in rows '\t' "studies/contents.tsv" do
                let study = Study.Load(stored $"studies/{row[0]}", release)
                let joined items = items |> Seq.map string |> String.concat "|"

                [
                    study.Title
                    joined study.Noises
                    joined (Seq.map (fun (each: StudyMethod) -> each.Name) study.Methods)
                    joined study.Seeds
                ]
                |> equal row.Tail

        fileTest "a study with every key gives the same scores"
        <| fun path ->
            let results = Study.Load(stored "every-key.toml").Run(path "out") |> List.ofSeq

            for row, result in List.zip (rows '\t' "every-key.tsv") results do
                [ result.Noise; result.Method ] |> equal row[..1]
                result.Psnr |> near 0.02 (float row[2])
    ]

[<Tests>]
let tests =
    Directory.GetDirectories(Path.Combine(repository, "tests", "Fixtures"))
    |> List.ofArray
    |> List.map promises
    |> testList "releases"
