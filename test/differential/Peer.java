import java.io.File;
import java.nio.file.*;
import java.util.*;
import javax.xml.namespace.NamespaceContext;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.*;
import javax.xml.transform.stream.*;
import javax.xml.xpath.*;
import org.w3c.dom.Node;

/** Gives the JDK's result for each expression and stylesheet in a folder that run.ts has written. */
public class Peer {
  public static void main(String[] arguments) throws Exception {
    for (String limit : List.of("ExprGrp", "ExprOp", "TotalOp")) System.setProperty("jdk.xml.xpath" + limit + "Limit", "0");
    Path folder = Path.of(arguments[0]);
    evaluate(folder);
    for (int i = 0; Files.exists(folder.resolve(i + "/main.xsl")); i++) transform(folder.resolve("" + i));
  }

  static void evaluate(Path folder) throws Exception {
    XPath xpath = XPathFactory.newInstance().newXPath();
    xpath.setNamespaceContext(new NamespaceContext() {
      public String getNamespaceURI(String prefix) {
        return prefix.equals("xml") ? "http://www.w3.org/XML/1998/namespace" : "urn:" + prefix;
      }
      public String getPrefix(String namespace) { return null; }
      public Iterator<String> getPrefixes(String namespace) { return null; }
    });
    for (int i = 0; Files.exists(folder.resolve("batch" + i + ".txt")); i++) {
      File source = folder.resolve("batch" + i + ".xml").toFile();
      Node root = DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(source).getDocumentElement();
      List<String> results = new ArrayList<>();
      for (String expression : Files.readAllLines(folder.resolve("batch" + i + ".txt"))) {
        try {
          results.add(xpath.evaluate(expression, root));
        } catch (Exception refusal) {
          results.add("(error)");
        }
      }
      // The JDK can split a surrogate pair, which writeString refuses.
      Files.write(folder.resolve("batch" + i + ".jdk"), String.join("\u241e", results).getBytes("UTF-8"));
    }
  }

  static void transform(Path folder) throws Exception {
    Path result = folder.resolve("jdk.out");
    try (var output = Files.newOutputStream(result)) {
      TransformerFactory.newInstance()
          .newTransformer(new StreamSource(folder.resolve("main.xsl").toFile()))
          .transform(new StreamSource(folder.resolve("source.xml").toFile()), new StreamResult(output));
    } catch (Exception | LinkageError refusal) {
      Files.delete(result);
    }
  }
}
